// deno-lint-ignore-file no-import-prefix -- users download every package that deno.json names
/** Finds the properties that a call may change, and which therefore cannot be read ahead of it. */
import type { AnyNode, Function as FunctionNode } from "npm:acorn@8.19.2";
import { type Declared, methodOf, parentOf, type SourceModule } from "./source.ts";
import { nodesOf, targetOf } from "./syntax.ts";

/** The properties that a target names. A pattern can name several. */
function propertiesIn(target: AnyNode | null | undefined): string[] {
  switch (target?.type) {
    case "MemberExpression":
      return !target.computed && target.property.type === "Identifier"
        ? [target.property.name]
        : [];
    case "ArrayPattern":
      return target.elements.flatMap(propertiesIn);
    case "ObjectPattern":
      return target.properties.flatMap((part) => propertiesIn("value" in part ? part.value : part));
    case "AssignmentPattern":
      return propertiesIn(target.left);
    case "RestElement":
      return propertiesIn(target.argument);
    default:
      return [];
  }
}

/** Every method of this name in a class and its ancestors, since `super` reaches those too. */
function methodsNamed(
  owner: Declared | undefined,
  name: string,
): [AnyNode | FunctionNode, SourceModule][] {
  const method = methodOf(owner, name);
  if (method === undefined) return [];
  return [[method.node, method.owner.module], ...methodsNamed(parentOf(method.owner), name)];
}

/**
 * The properties that a function assigns to, itself or through what it calls. It goes by names
 * alone, and takes a method for that of any of `classes`, so it may find too many.
 */
export function propertiesAssignedBy(
  root: FunctionNode,
  module: SourceModule,
  classes: readonly Declared[],
): Set<string> {
  const assigned = new Set<string>();
  // A Map's iterator also visits what is added on the way.
  const reached = new Map<AnyNode | FunctionNode, SourceModule>([[root, module]]);
  for (const [code, home] of reached) {
    for (const node of nodesOf(code)) {
      for (const name of propertiesIn(targetOf(node))) assigned.add(name);
      if (node.type !== "CallExpression") continue;
      const called = node.callee.type === "Identifier" ? home.find(node.callee.name) : undefined;
      if (called) reached.set(called.node, called.module);
      for (const name of propertiesIn(node.callee)) {
        for (const method of classes.flatMap((owner) => methodsNamed(owner, name))) {
          reached.set(...method);
        }
      }
    }
  }
  return assigned;
}
