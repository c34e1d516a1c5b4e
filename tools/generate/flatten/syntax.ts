// deno-lint-ignore-file no-import-prefix -- users download every package that deno.json names
/** Makes syntax trees, and asks questions of them. */
import type { AnyNode, Expression, Identifier, Statement } from "npm:acorn@8.19.2";

/** A node that has no place in any source. */
export function make<Type extends AnyNode["type"]>(
  type: Type,
  parts: Partial<Extract<AnyNode, { type: Type }>>,
): Extract<AnyNode, { type: Type }> {
  return { type, ...parts } as Extract<AnyNode, { type: Type }>;
}

export function identifier(name: string): Identifier {
  return make("Identifier", { name });
}

export function member(object: Expression, name: string): Expression {
  return make("MemberExpression", { object, property: identifier(name), computed: false });
}

export function declaration(kind: "const" | "let", id: Identifier, init?: Expression): Statement {
  const declarations = [make("VariableDeclarator", { id, init: init ?? null })];
  return make("VariableDeclaration", { kind, declarations });
}

export function block(body: Statement[]): Statement {
  return make("BlockStatement", { body });
}

/** Every node of some trees, parents first. */
export function* nodesOf(tree: unknown): Generator<AnyNode> {
  if (typeof tree !== "object" || tree === null) return;
  if ("type" in tree) yield tree as AnyNode;
  for (const part of Object.values(tree)) yield* nodesOf(part);
}

export function mentions(tree: unknown, name: string): number {
  return [...nodesOf(tree)].filter((node) => node.type === "Identifier" && node.name === name)
    .length;
}

/** What a node assigns to or deletes, if anything. */
export function targetOf(node: AnyNode): AnyNode | undefined {
  if (node.type === "AssignmentExpression") return node.left;
  const isDelete = node.type === "UnaryExpression" && node.operator === "delete";
  return isDelete || node.type === "UpdateExpression" ? node.argument : undefined;
}

/** The names of the variables that some code assigns to, once for each place. */
export function assignedIn(tree: unknown): string[] {
  return [...nodesOf(tree)].flatMap((node) => {
    const target = targetOf(node);
    return target?.type === "Identifier" ? [target.name] : [];
  });
}

/** Whether it is arithmetic on variables alone, and so may be repeated, put off or dropped. */
export function isArithmetic(node: AnyNode): boolean {
  switch (node.type) {
    case "Identifier":
    case "Literal":
    case "ThisExpression":
      return true;
    case "UnaryExpression":
      return isArithmetic(node.argument);
    case "BinaryExpression":
    case "LogicalExpression":
      return isArithmetic(node.left) && isArithmetic(node.right);
    case "ConditionalExpression":
      return [node.test, node.consequent, node.alternate].every(isArithmetic);
    default:
      return false;
  }
}

/** Whether it only computes or reads a cell, and so does nothing unless its value is used. */
export function isIdle(node: AnyNode): boolean {
  if (node.type !== "MemberExpression") return isArithmetic(node);
  return isArithmetic(node.object) && isArithmetic(node.property);
}
