// deno-lint-ignore-file no-import-prefix -- users download every package that deno.json names
/**
 * Rewrites a method with the bodies of its steps in place of their calls. It takes the plain
 * JavaScript that hot paths are written in, and refuses the rest.
 */
import type {
  AnyNode,
  CallExpression,
  Expression,
  Function as FunctionNode,
  Identifier,
  MemberExpression,
  ObjectPattern,
  Statement,
  VariableDeclaration,
} from "npm:acorn@8.19.2";
import { propertiesAssignedBy } from "./assignments.ts";
import { type Declared, parentOf } from "./source.ts";
import {
  bodyOf,
  type Destination,
  formulaOf,
  methodStep,
  nameOf,
  refuse,
  type Scope,
  type Step,
} from "./step.ts";
import {
  assignedIn,
  block,
  declaration,
  identifier,
  isArithmetic,
  isIdle,
  make,
  member,
  mentions,
} from "./syntax.ts";

/** What the inliner cannot tell from the source. */
export interface Plan {
  /** The class of the object that each of these fields holds. Its methods are inlined too. */
  readonly parts: Readonly<Record<string, Declared>>;
  /** The functions and methods that stay calls. */
  readonly apart: readonly string[];
}

/** The expressions that are copied with their operands rewritten. */
const OPERANDS: Readonly<Record<string, readonly string[]>> = {
  Literal: [],
  TemplateLiteral: ["expressions"],
  UnaryExpression: ["argument"],
  UpdateExpression: ["argument"],
  BinaryExpression: ["left", "right"],
  LogicalExpression: ["left", "right"],
  AssignmentExpression: ["left", "right"],
  ConditionalExpression: ["test", "consequent", "alternate"],
  NewExpression: ["callee", "arguments"],
};

/** Flattens one method. Fields are read once, at its top, so nothing it calls may assign to one. */
export class Inliner {
  /** What the flat method still names, and so its module must import. */
  readonly imports = new Set<Declared>();
  readonly #self = make("ThisExpression", {});
  readonly #classes = new Map<Expression, Declared>();
  readonly #fields: { object: Expression; name: string; variable: Identifier }[] = [];
  /** The fields and getters that it reads. */
  readonly #properties = new Set<string>();
  /** The names of its variables and labels. */
  readonly #taken = new Set<string>();
  /** The imports and globals that it names. */
  readonly #outside = new Set<string>();

  constructor(readonly plan: Plan, written: Declared) {
    this.#classes.set(this.#self, written);
  }

  flatten(name: string): FunctionNode {
    const step = methodStep(this.#self, this.#classes.get(this.#self), name);
    if (!step) throw new SyntaxError(`Cannot flatten ${name}: the class has no such method`);
    const scope = this.#enter(step, "return");
    const params = step.node.params.map((param) => this.#declare(param, scope));
    const body = this.#statements(bodyOf(step), scope);
    this.#checkNames(scope);
    for (const { object, name, variable } of this.#fields.toReversed()) {
      if (mentions(body, variable.name) === 0) continue;
      body.unshift(declaration("const", variable, member(object, name)));
    }
    return make("FunctionExpression", { params, body: make("BlockStatement", { body }) });
  }

  /** Refuses a method in which a name would stand for a stale value, or for another thing. */
  #checkNames(scope: Scope): void {
    const { node, home } = scope.step;
    const assigned = propertiesAssignedBy(node, home.module, [...this.#classes.values()]);
    const [stale] = this.#properties.intersection(assigned);
    if (stale) refuse(scope, `it assigns to the field ${stale}, itself or through a call`);
    const [hidden] = this.#outside.intersection(this.#taken);
    if (hidden) refuse(scope, `the variable ${hidden} hides what another step means by that name`);
  }

  #fresh(name: string): Identifier {
    let unique = name;
    for (let n = 2; this.#taken.has(unique); n++) unique = `${name}${n}`;
    this.#taken.add(unique);
    return identifier(unique);
  }

  #declare(pattern: AnyNode, scope: Scope): Identifier {
    const name = nameOf(pattern, scope);
    const variable = this.#fresh(name);
    scope.names.set(name, variable);
    return variable;
  }

  #enter(step: Step, destination: Destination): Scope {
    const scope = { step, names: new Map(), destination, exit: this.#fresh(`${step.name}Step`) };
    const isPlain = !step.node.async && !step.node.generator;
    return isPlain ? scope : refuse(scope, "async functions and generators are not supported");
  }

  /** The step that an expression calls, if it is a call to be inlined. */
  #stepOf(node: AnyNode, scope: Scope): Step | undefined {
    if (node.type !== "CallExpression") return undefined;
    const { callee } = node;
    const { home, self } = scope.step;
    let step: Step | undefined;
    if (callee.type === "Identifier" && !scope.names.has(callee.name)) {
      const found = home.module.find(callee.name);
      if (found?.node.type !== "FunctionDeclaration") return undefined;
      step = { name: found.name, node: found.node, home: found };
    } else if (callee.type === "MemberExpression" && !callee.computed) {
      const name = nameOf(callee.property, scope);
      if (callee.object.type === "Super") return methodStep(self!, parentOf(home), name);
      const object = this.#expression(callee.object, scope);
      step = methodStep(object, this.#classes.get(object), name);
    }
    if (step?.isGetter) refuse(scope, `${step.name} is a getter, whose value cannot be called`);
    return step && !this.plan.apart.includes(step.name) ? step : undefined;
  }

  #expression(node: AnyNode, scope: Scope): Expression {
    if (node.type === "ThisExpression") return scope.step.self!;
    if (node.type === "Identifier") return scope.names.get(node.name) ?? this.#outer(node, scope);
    if (node.type === "MemberExpression") return this.#member(node, scope);
    if (node.type === "CallExpression") return this.#callAsOperand(node, scope);
    const copy: Record<string, unknown> = { ...node };
    for (const key of OPERANDS[node.type] ?? refuse(scope, `${node.type} is not supported`)) {
      const operand = copy[key] as AnyNode | AnyNode[];
      copy[key] = Array.isArray(operand)
        ? operand.map((each) => this.#expression(each, scope))
        : this.#expression(operand, scope);
    }
    return copy as unknown as Expression;
  }

  /** A name from outside the step: a constant becomes its value, and the rest is imported. */
  #outer(node: Identifier, scope: Scope): Expression {
    const found = scope.step.home.module.find(node.name);
    if (found && isArithmetic(found.node)) {
      return this.#expression(found.node, {
        ...scope,
        step: { ...scope.step, home: found },
        names: new Map(),
      });
    }
    this.#outside.add(found?.name ?? node.name);
    if (!found) {
      if (node.name in globalThis) return node;
      refuse(scope, `${node.name} is no global, and is not imported by name from its own module`);
    }
    if (found.node.type === "VariableDeclarator") {
      refuse(scope, `${found.name} is a variable of its module, which may change between steps`);
    }
    if (!found.isExported) refuse(scope, `${found.name} is not exported`);
    this.imports.add(found);
    return identifier(found.name);
  }

  #member(node: MemberExpression, scope: Scope): Expression {
    const object = this.#expression(node.object, scope);
    if (node.computed) return { ...node, object, property: this.#expression(node.property, scope) };
    const name = nameOf(node.property, scope);
    if (!this.#classes.has(object)) return member(object, name);
    const getter = methodStep(object, this.#classes.get(object), name);
    if (!getter) return this.#field(object, name);
    if (!getter.isGetter) refuse(scope, `${name} is a method, which can only be called`);
    this.#properties.add(name);
    return this.#formula(this.#enter(getter, "discard"), scope);
  }

  #field(object: Expression, name: string): Identifier {
    const known = this.#fields.find((field) => field.object === object && field.name === name);
    if (known) return known.variable;
    const variable = this.#fresh(name);
    this.#properties.add(name);
    this.#fields.push({ object, name, variable });
    if (Object.hasOwn(this.plan.parts, name)) this.#classes.set(variable, this.plan.parts[name]!);
    return variable;
  }

  /** Inside an expression there is no room for statements, so only a formula can be inlined. */
  #callAsOperand(node: CallExpression, scope: Scope): Expression {
    const step = this.#stepOf(node, scope);
    if (!step) {
      const { callee } = node;
      return {
        ...node,
        callee: callee.type === "MemberExpression" && !callee.computed
          ? { ...callee, object: this.#expression(callee.object, scope) }
          : this.#expression(callee, scope),
        arguments: node.arguments.map((argument) => this.#expression(argument, scope)),
      };
    }
    const inner = this.#enter(step, "discard");
    const isBound = this.#bind(node, scope, inner).length === 0;
    return isBound
      ? this.#formula(inner, scope)
      : refuse(scope, `the arguments of ${step.name} need variables of their own`);
  }

  #formula(inner: Scope, caller: Scope): Expression {
    const formula = formulaOf(inner.step) ??
      refuse(caller, `the result of ${inner.step.name} needs a variable of its own`);
    return this.#expression(formula, inner);
  }

  /** Gives a step its arguments. Returns the statements that work out those that need a variable. */
  #bind(call: CallExpression, scope: Scope, inner: Scope): Statement[] {
    const { name: called, node: { params, body } } = inner.step;
    if (call.arguments.length !== params.length || assignedIn(call.arguments).length > 0) {
      refuse(scope, `${called} needs one argument for each parameter, and none that assigns`);
    }
    return params.flatMap((param, i) => {
      const name = nameOf(param, inner);
      const argument = call.arguments[i]!;
      const isAssigned = assignedIn(body).includes(name);
      if (!isAssigned && !this.#callsStep(argument, scope)) {
        const value = this.#expression(argument, scope);
        const isCheap = !/^(Binary|Logical|Conditional)/.test(value.type);
        const mayRepeat = isCheap || mentions(body, name) <= 1 || formulaOf(inner.step);
        if (isArithmetic(value) && mayRepeat) {
          inner.names.set(name, value);
          return [];
        }
      }
      return this.#define(
        isAssigned ? "let" : "const",
        this.#declare(param, inner),
        argument,
        scope,
      );
    });
  }

  /** Whether it is a call of a step, or a choice of one. */
  #callsStep(node: AnyNode, scope: Scope): boolean {
    if (node.type !== "ConditionalExpression") return this.#stepOf(node, scope) !== undefined;
    return this.#callsStep(node.consequent, scope) || this.#callsStep(node.alternate, scope);
  }

  /** The statements that work out an expression and send its value to `destination`. */
  #deliver(node: AnyNode, scope: Scope, destination: Destination): Statement[] {
    if (node.type === "ConditionalExpression" && this.#callsStep(node, scope)) {
      return this.#branch(node.test, scope, () => [
        this.#deliver(node.consequent, scope, destination),
        this.#deliver(node.alternate, scope, destination),
      ]);
    }
    const step = this.#stepOf(node, scope);
    if (step) return this.#inline(node as CallExpression, scope, this.#enter(step, destination));
    const value = this.#expression(node, scope);
    if (destination === "return") return [make("ReturnStatement", { argument: value })];
    if (destination === "discard") {
      return isIdle(value) ? [] : [make("ExpressionStatement", { expression: value })];
    }
    const expression = make("AssignmentExpression", {
      operator: "=",
      left: destination,
      right: value,
    });
    return [make("ExpressionStatement", { expression })];
  }

  #inline(call: CallExpression, scope: Scope, inner: Scope): Statement[] {
    const { step, exit, destination } = inner;
    const bound = this.#bind(call, scope, inner);
    const body = this.#statements(bodyOf(step), inner);
    if (bodyOf(step).at(-1)?.type !== "ReturnStatement") {
      if (destination === "return") body.push(make("ReturnStatement", { argument: null }));
    } else if (destination !== "return") body.pop(); // The last return needs no break.
    if (mentions(body, exit.name) === 0) return [...bound, ...body];
    return [...bound, make("LabeledStatement", { label: exit, body: block(body) })];
  }

  #define(kind: "const" | "let", variable: Identifier, value: AnyNode, scope: Scope): Statement[] {
    const statements = this.#deliver(value, scope, variable);
    const last = statements.at(-1);
    const isSetOnce = mentions(statements, variable.name) === 1;
    if (!isSetOnce || last?.type !== "ExpressionStatement" || mentions(last, variable.name) === 0) {
      return [declaration("let", variable), ...statements];
    }
    const { right } = last.expression as Extract<AnyNode, { type: "AssignmentExpression" }>;
    return statements.with(-1, declaration(kind, variable, right));
  }

  #variables({ kind, declarations }: VariableDeclaration, scope: Scope): Statement[] {
    if (kind !== "const" && kind !== "let") refuse(scope, `${kind} is not supported`);
    return declarations.flatMap(({ id, init }) => {
      if (id.type === "ObjectPattern" && kind === "const" && init?.type === "ThisExpression") {
        this.#nameFields(id, scope);
        return [];
      }
      const variable = this.#declare(id, scope);
      return init ? this.#define(kind, variable, init, scope) : [declaration("let", variable)];
    });
  }

  /** `const { a, b } = this` only gives names to fields. */
  #nameFields({ properties }: ObjectPattern, scope: Scope): void {
    const self = scope.step.self!;
    for (const property of properties) {
      if (property.type !== "Property") refuse(scope, `${property.type} is not supported`);
      if (property.computed) refuse(scope, "a computed key is not supported");
      const name = nameOf(property.key, scope);
      if (methodStep(self, this.#classes.get(self), name)) {
        refuse(scope, `the getter ${name} must be read where it is needed, as this.${name}`);
      }
      scope.names.set(nameOf(property.value, scope), this.#field(self, name));
    }
  }

  #branch(condition: AnyNode, scope: Scope, arms: () => [Statement[], Statement[]]): Statement[] {
    const step = this.#stepOf(condition, scope);
    const result = step && !formulaOf(step) ? this.#fresh(`${step.name}Result`) : undefined;
    const before = result ? this.#define("const", result, condition, scope) : [];
    const test = result ?? this.#expression(condition, scope);
    const [then, otherwise] = arms();
    if (then.length + otherwise.length === 0 && isArithmetic(test)) return before;
    const isOneLine = then.length === 1 && otherwise.length === 0 &&
      /^(Expression|Return|Throw|Break|Continue)/.test(then[0]!.type);
    const consequent = isOneLine ? then[0]! : block(then);
    const alternate = otherwise.length > 0 ? block(otherwise) : null;
    return [...before, make("IfStatement", { test, consequent, alternate })];
  }

  #statements(nodes: readonly Statement[], outer: Scope): Statement[] {
    const scope = { ...outer, names: new Map(outer.names) };
    return nodes.flatMap((node) => this.#statement(node, scope));
  }

  #statement(node: Statement, scope: Scope): Statement[] {
    switch (node.type) {
      case "BlockStatement":
        return this.#statements(node.body, scope);
      case "VariableDeclaration":
        return this.#variables(node, scope);
      case "ExpressionStatement":
        return this.#deliver(node.expression, scope, "discard");
      case "ReturnStatement": {
        const { destination, exit } = scope;
        const result = node.argument ? this.#deliver(node.argument, scope, destination) : [];
        if (destination === "return") return node.argument ? result : [node];
        return [...result, make("BreakStatement", { label: exit })];
      }
      case "ThrowStatement":
        return [{ ...node, argument: this.#expression(node.argument, scope) }];
      case "BreakStatement":
      case "ContinueStatement":
        return [node];
      case "IfStatement":
        return this.#branch(node.test, scope, () => [
          this.#statement(node.consequent, scope),
          node.alternate ? this.#statement(node.alternate, scope) : [],
        ]);
      case "WhileStatement": {
        const test = this.#expression(node.test, scope);
        return [{ ...node, test, body: block(this.#statement(node.body, scope)) }];
      }
      case "ForStatement": {
        const inner = { ...scope, names: new Map(scope.names) };
        const { init } = node;
        const before = init?.type === "VariableDeclaration"
          ? this.#variables(init, inner)
          : init
          ? this.#deliver(init, inner, "discard")
          : [];
        const test = node.test && this.#expression(node.test, inner);
        const update = node.update && this.#expression(node.update, inner);
        const body = block(this.#statement(node.body, inner));
        return [...before, { ...node, init: null, test, update, body }];
      }
      default:
        return refuse(scope, `${node.type} is not supported`);
    }
  }
}
