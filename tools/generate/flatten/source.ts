// deno-lint-ignore-file no-import-prefix -- users download every package that deno.json names
/** Reads modules, and finds what their names and their classes' methods stand for. */
import { stripTypeScriptTypes } from "node:module";
import {
  type AnyNode,
  type Function as FunctionNode,
  type Identifier,
  parse,
} from "npm:acorn@8.19.2";

/** Something that a module declares at its top: a class, a function, or a constant's value. */
export interface Declared {
  readonly module: SourceModule;
  readonly name: string;
  readonly node: AnyNode;
  readonly isExported: boolean;
}

/** A method, and the class in whose body it stands. */
export interface Method {
  readonly owner: Declared;
  readonly node: FunctionNode;
  readonly isGetter: boolean;
}

/** A TypeScript module without its types. */
export class SourceModule {
  readonly #declared = new Map<string, Declared>();
  readonly #imported = new Map<string, { from: URL; name: string }>();

  constructor(readonly url: URL) {
    const source = stripTypeScriptTypes(Deno.readTextFileSync(url));
    const { body } = parse(source, { ecmaVersion: "latest", sourceType: "module" });
    for (const node of body) {
      if (node.type === "ImportDeclaration") {
        const from = new URL(String(node.source.value), url);
        for (const specifier of node.specifiers) {
          if (specifier.type !== "ImportSpecifier") continue;
          const { name } = specifier.imported as Identifier;
          this.#imported.set(specifier.local.name, { from, name });
        }
      } else if (node.type === "ExportNamedDeclaration") this.#declare(node.declaration, true);
      else this.#declare(node, false);
    }
  }

  #declare(node: AnyNode | null | undefined, isExported: boolean): void {
    const add = ({ name }: Identifier, node: AnyNode) =>
      this.#declared.set(name, { module: this, name, node, isExported });
    if (node?.type === "ClassDeclaration" || node?.type === "FunctionDeclaration") {
      add(node.id!, node);
    } else if (node?.type === "VariableDeclaration") {
      for (const declarator of node.declarations) {
        // A variable stands for its declarator, which nothing takes for a value.
        add(declarator.id as Identifier, node.kind === "const" ? declarator.init! : declarator);
      }
    }
  }

  /** What a name means here. A global, such as `Math`, is not found. */
  find(name: string): Declared | undefined {
    const imported = this.#imported.get(name);
    return imported ? moduleAt(imported.from).find(imported.name) : this.#declared.get(name);
  }
}

const modules = new Map<string, SourceModule>();

export function moduleAt(url: URL): SourceModule {
  if (!modules.has(url.href)) modules.set(url.href, new SourceModule(url));
  return modules.get(url.href)!;
}

export function parentOf({ module, node }: Declared): Declared | undefined {
  const parent = node.type === "ClassDeclaration" ? node.superClass : undefined;
  return parent?.type === "Identifier" ? module.find(parent.name) : undefined;
}

/** The method, or the getter, that an instance of a class answers to this name with. */
export function methodOf(owner: Declared | undefined, name: string): Method | undefined {
  if (owner?.node.type !== "ClassDeclaration") return undefined;
  const members = owner.node.body.body.filter((member) =>
    member.type !== "StaticBlock" && !member.static && !member.computed &&
    member.key.type === "Identifier" && member.key.name === name
  );
  const own = members.filter((member) => member.type === "MethodDefinition")
    .find(({ kind }) => kind !== "set");
  const method = own
    ? { owner, node: own.value, isGetter: own.kind === "get" }
    : methodOf(parentOf(owner), name);
  if (method && members.some(({ type }) => type === "PropertyDefinition")) {
    throw new SyntaxError(
      `Cannot flatten ${owner.name} in ${owner.module.url}: ` +
        `a field takes the place of the method ${name}`,
    );
  }
  return method;
}
