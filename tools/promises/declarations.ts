/** The output of `deno doc --json`, version 2, and the look-up of names in it. */
import { run } from "../package/run.ts";
import { moduleGraph } from "./project.ts";

const DOC_VERSION = 2;

interface Literal {
  kind: string;
  string?: string;
  number?: number;
}

export type TypeNode =
  | { kind: "keyword" | "this"; value: unknown }
  | { kind: "literal"; value: Literal }
  | { kind: "union" | "intersection" | "tuple"; value: TypeNode[] }
  | { kind: "array" | "parenthesized" | "optional" | "rest"; value: TypeNode }
  | { kind: "typeOperator"; value: { operator: string; tsType: TypeNode } }
  | { kind: "typeLiteral"; value: Definition }
  | { kind: "fnOrConstructor"; value: Signature }
  | { kind: "typeRef"; value: Reference };

export interface Reference {
  typeName: string;
  typeParams?: TypeNode[];
  resolution?: { kind: string };
}

export interface Documented {
  jsDoc?: { tags?: { kind: string }[] };
  accessibility?: string;
}

export interface Parameter extends Documented {
  name?: string;
  readonly?: boolean;
  tsType?: TypeNode;
  /** Holds the name and type of a parameter with a default. */
  left?: Parameter;
}

export interface Signature extends Documented {
  params?: Parameter[];
  returnType?: TypeNode;
  /** The type of a property or alias, and the result of a function type. */
  tsType?: TypeNode;
}

export interface Member extends Signature {
  name: string;
  kind?: "method" | "getter" | "setter";
  isStatic?: boolean;
  functionDef?: Signature;
}

export interface Definition extends Signature {
  /** A name for a class, types for an interface. */
  extends?: string | TypeNode[];
  constructors?: Signature[];
  callSignatures?: Signature[];
  indexSignatures?: Signature[];
  properties?: Member[];
  methods?: Member[];
  /** Of an enum. */
  members?: Member[];
  /** Of a re-export. */
  target?: Location;
}

interface Location {
  filename: string;
  byteIndex: number;
}

export interface Declaration extends Documented {
  kind: string;
  declarationKind: string;
  location: Location;
  def: Definition;
}

interface Module {
  imports?: { importedName: string; originalName?: string; src: string }[];
  symbols?: { name: string; declarations: Declaration[] }[];
}

/** Everything that is declared in the modules that some entry points reach. */
export class Declarations {
  readonly #modules: Record<string, Module>;

  private constructor(modules: Record<string, Module>) {
    this.#modules = modules;
  }

  static async read(root: string, entries: readonly string[]): Promise<Declarations> {
    const urls = [...(await moduleGraph(root, entries)).keys()].filter((url) => /\.ts$/.test(url));
    const text = await run(Deno.execPath(), ["doc", "--json", "--private", ...urls], root);
    const { version, nodes } = JSON.parse(text);
    if (version === DOC_VERSION) return new Declarations(nodes);
    throw new Error(`Cannot read deno doc: expected version ${DOC_VERSION}, received ${version}`);
  }

  exportedBy(url: string): string[] {
    return (this.#modules[url]?.symbols ?? [])
      .filter(({ declarations }) => declarations.some((one) => one.declarationKind === "export"))
      .map(({ name }) => name);
  }

  /** What a name means in a module: nothing for a global, several for an overloaded function. */
  named(url: string, name: string): Declaration[] {
    const { symbols = [], imports = [] } = this.#modules[url] ?? {};
    const own = symbols.find((symbol) => symbol.name === name);
    if (own) return own.declarations.flatMap((declaration) => this.#followed(declaration));
    const imported = imports.find(({ importedName }) => importedName === name);
    return imported?.originalName ? this.named(imported.src, imported.originalName) : [];
  }

  #followed(declaration: Declaration): Declaration[] {
    const { target } = declaration.def;
    if (target === undefined) return [declaration];
    return (this.#modules[target.filename]?.symbols ?? [])
      .flatMap(({ declarations }) => declarations)
      .filter(({ location }) => location.byteIndex === target.byteIndex)
      .flatMap((found) => this.#followed(found));
  }
}
