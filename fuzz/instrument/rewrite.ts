// deno-lint-ignore-file no-import-prefix -- a pasted test imports us from a folder with no import map
import {
  type AnyNode,
  type BinaryExpression,
  type BlockStatement,
  type CallExpression,
  type Expression,
  type NewExpression,
  parse,
  type Program,
  type Statement,
  type SwitchStatement,
} from "npm:acorn@8.19.2";
import MagicString from "npm:magic-string@1.5.1";
import { BELOW, EQUAL, OVER, type Probes } from "./probes.ts";

/**
 * For each operator: the function of runtime.ts that stands in for it, and its decisive outcome.
 */
const COMPARATORS: Readonly<Record<string, readonly [string, number]>> = {
  "<": ["lt", BELOW],
  "<=": ["le", OVER],
  ">": ["gt", OVER],
  ">=": ["ge", BELOW],
  "===": ["same", EQUAL],
  "!==": ["differ", EQUAL],
  "==": ["like", EQUAL],
  "!=": ["unlike", EQUAL],
};
/** The result of these, used as a condition, is a comparison with zero. */
const ARITHMETIC = new Set(["&", "%", "^", "-", ">>", ">>>", "|"]);

/** A comparison up to this long is written twice, so that it costs nothing while it is not live. */
const MAX_REPEATED = 300;

/** Values that no change of a size can bring closer. */
function isNotNumber(node: AnyNode): boolean {
  if (node.type === "Literal") return !["number", "bigint"].includes(typeof node.value);
  if (node.type === "UnaryExpression") return ["typeof", "!", "void"].includes(node.operator);
  return node.type === "TemplateLiteral" ||
    (node.type === "Identifier" && node.name === "undefined");
}

/** Such a function needs no probe, since its caller's tells as much, and V8 would not inline it. */
function isOneExpression(body: BlockStatement | Expression): boolean {
  if (body.type !== "BlockStatement") return true;
  return body.body.length === 1 && /^(Return|Expression)Statement$/.test(body.body[0]!.type);
}

function* childrenOf(node: AnyNode): Generator<AnyNode> {
  for (const value of Object.values(node)) {
    for (const child of Array.isArray(value) ? value : [value]) {
      if (typeof child?.type === "string") yield child;
    }
  }
}

/** Adds probes to one module. No line moves, so stack traces still point at the right ones. */
class Instrumenter {
  readonly #text: MagicString;

  constructor(readonly source: string, readonly probes: Probes, readonly runtime: string) {
    this.#text = new MagicString(source);
  }

  toString(): string {
    return this.#text.toString();
  }

  /** Children go first, so that what a parent adds ends up around what they have added. */
  visit(node: AnyNode): void {
    for (const child of childrenOf(node)) this.visit(child);
    switch (node.type) {
      case "FunctionDeclaration":
      case "FunctionExpression":
      case "ArrowFunctionExpression":
        if (isOneExpression(node.body)) return;
        return void this.#text.appendLeft(node.body.start + 1, `${this.#edge()};`);
      case "IfStatement":
        this.#condition(node.test);
        this.#countStatement(node.consequent, "");
        if (node.alternate) return this.#countStatement(node.alternate, "");
        return void this.#text.appendLeft(node.consequent.end, `else{${this.#edge()}}`);
      case "ConditionalExpression":
        this.#condition(node.test);
        this.#countExpression(node.consequent);
        return this.#countExpression(node.alternate);
      case "LogicalExpression":
        this.#condition(node.left);
        this.#condition(node.right);
        return this.#countExpression(node.right);
      case "UnaryExpression":
        return node.operator === "!" ? this.#condition(node.argument) : undefined;
      case "WhileStatement":
      case "DoWhileStatement":
      case "ForStatement":
      case "ForOfStatement":
      case "ForInStatement":
        return this.#countStatement(node.body, `${this.runtime}Probes.spend(1);`);
      case "CatchClause":
        return void this.#text.appendLeft(node.body.start + 1, `${this.#edge()};`);
      case "SwitchStatement":
        return this.#switch(node);
      case "BinaryExpression":
        return this.#comparison(node);
      case "NewExpression":
        return this.#newArray(node);
      case "CallExpression":
        return this.#fill(node);
      case "Literal":
        if (typeof node.value !== "number" && typeof node.value !== "bigint") return;
        return void this.probes.constants.add(Number(node.value));
    }
  }

  #edge(): string {
    return `${this.runtime}Hits[${this.probes.newEdge()}]++`;
  }

  #wrap(node: AnyNode, before: string, after: string): void {
    this.#text.prependRight(node.start, before).appendLeft(node.end, after);
  }

  #countStatement(node: Statement, more: string): void {
    this.#wrap(node, `{${this.#edge()};${more}`, "}");
  }

  #countExpression(node: Expression): void {
    this.#wrap(node, `(${this.#edge()},`, ")");
  }

  #condition(node: Expression): void {
    while (node.type === "ParenthesizedExpression") node = node.expression;
    if (node.type !== "BinaryExpression" || !ARITHMETIC.has(node.operator)) return;
    this.#wrap(node, ` ${this.runtime}.test(${this.probes.newSite(EQUAL)},`, ")");
  }

  #comparison(node: BinaryExpression): void {
    const { left, right, operator } = node;
    const [comparator, decisive] = COMPARATORS[operator] ?? [];
    if (comparator === undefined || isNotNumber(left) || isNotNumber(right)) return;
    const site = this.probes.newSite(decisive);
    const call = ` ${this.runtime}.${comparator}(${site},`;
    const [a, b] = [left, right].map(({ start, end }) => this.#text.slice(start, end));
    // Between the operands lie only the operator, white space and comments.
    const between = this.source.slice(left.end, right.start);
    this.#text.update(left.end, right.start, `,${between.replace(/[^\n]/g, "")}`);
    const plain = `${a} ${operator} ${b}`;
    if (plain.length > MAX_REPEATED || plain.includes("\n")) return this.#wrap(node, call, ")");
    // The `!!` keeps a statement from starting with a bracket, which would continue the one before.
    this.#wrap(node, ` !!(${this.runtime}Live[${site}]===0?${plain}:${call}`, "))");
  }

  #newArray({ callee, arguments: [length] }: NewExpression): void {
    if (callee.type !== "Identifier" || !/Array(Buffer)?$/.test(callee.name)) return;
    if (length === undefined || length.type === "SpreadElement") return;
    this.#wrap(length, `${this.runtime}.cells(`, ")");
  }

  /** Turns `array.fill(…)` into `fill(array, …)`. */
  #fill(node: CallExpression): void {
    const { callee, arguments: [first] } = node;
    if (callee.type !== "MemberExpression" || first === undefined) return;
    const between = this.source.slice(callee.object.end, first.start);
    // After a `?.` the call may be skipped, which a function's cannot be.
    const isPlain = callee.object.type !== "Super" &&
      !this.source.slice(node.start, callee.object.end).includes("?.");
    if (!isPlain || !/^\s*\.fill\(\s*$/.test(between)) return;
    this.#text.prependRight(node.start, ` ${this.runtime}.fill(`);
    this.#text.update(callee.object.end, first.start, `,${between.replace(/[^\n]/g, "")}`);
  }

  #switch({ discriminant, cases, end }: SwitchStatement): void {
    this.#wrap(discriminant, `${this.runtime}.choose((`, "))");
    for (const { test, consequent } of cases) {
      if (test && !isNotNumber(test)) {
        this.#wrap(test, ` ${this.runtime}.option(${this.probes.newSite(EQUAL)},(`, "))");
      }
      if (consequent[0]) this.#text.prependRight(consequent[0].start, `${this.#edge()};`);
    }
    if (cases.length > 0 && cases.every(({ test }) => test)) {
      this.#text.prependRight(end - 1, `;break;default:${this.#edge()}`);
    }
  }
}

/**
 * Returns a JavaScript module with probes in it, which report to the globals whose names start with
 * `runtime`. Throws a `SyntaxError` if it is not a module.
 */
export function rewrite(source: string, probes: Probes, runtime: string): string {
  const instrumenter = new Instrumenter(source, probes, runtime);
  instrumenter.visit(parseModule(source));
  return instrumenter.toString();
}

/** The specifiers that a module imports or exports from. */
export function importsOf(source: string): string[] {
  return parseModule(source).body.flatMap((node) =>
    "source" in node && node.source ? [String(node.source.value)] : []
  );
}

function parseModule(source: string): Program {
  return parse(source, { ecmaVersion: "latest", sourceType: "module", preserveParens: true });
}
