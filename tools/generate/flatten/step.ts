// deno-lint-ignore-file no-import-prefix -- users download every package that deno.json names
/** The functions and methods that a hot path calls, as the inliner sees them. */
import type {
  AnyNode,
  Expression,
  Function as FunctionNode,
  Identifier,
  Statement,
} from "npm:acorn@8.19.2";
import { type Declared, methodOf } from "./source.ts";

/** Where a value goes: into a variable, out of the flat method, or nowhere. */
export type Destination = Identifier | "return" | "discard";

/** A function or method that is being inlined. */
export interface Step {
  readonly name: string;
  readonly node: FunctionNode;
  /** The function itself, or the class in whose body the method stands. */
  readonly home: Declared;
  /** What its `this` has become. */
  readonly self?: Expression;
  readonly isGetter?: boolean;
}

/** What holds at one place in a step. */
export interface Scope {
  readonly step: Step;
  /** What each of its parameters and variables has become. */
  readonly names: Map<string, Expression>;
  readonly destination: Destination;
  /** The label that a `return` breaks to. */
  readonly exit: Identifier;
}

/** The step that `self.name` stands for, if the class has such a method or getter. */
export function methodStep(
  self: Expression,
  from: Declared | undefined,
  name: string,
): Step | undefined {
  const method = methodOf(from, name);
  return method && { name, node: method.node, home: method.owner, self, isGetter: method.isGetter };
}

export function bodyOf({ node }: Step): Statement[] {
  return node.body.type === "BlockStatement" ? node.body.body : [];
}

/** The value of a step that does nothing but return it. */
export function formulaOf(step: Step): Expression | undefined {
  const [first] = bodyOf(step);
  return first?.type === "ReturnStatement" ? first.argument ?? undefined : undefined;
}

export function refuse({ step }: Scope, fault: string): never {
  throw new SyntaxError(`Cannot flatten ${step.name} in ${step.home.module.url}: ${fault}`);
}

/** The name that a parameter, variable or property has. Patterns and private names are refused. */
export function nameOf(node: AnyNode, scope: Scope): string {
  return node.type === "Identifier" ? node.name : refuse(scope, `${node.type} is not supported`);
}
