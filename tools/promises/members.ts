/**
 * Lists what a program can reach from an export, as paths. A path names no type but the first, so
 * a type that is not exported may be renamed, split or inlined.
 */
import type {
  Declaration,
  Declarations,
  Definition,
  Documented,
  Member,
  Reference,
  Signature,
  TypeNode,
} from "./declarations.ts";

/** Global types with the members of their argument. */
const WRAPPERS = ["Promise", "Readonly", "Partial", "Required", "NonNullable"];
/** Global types that hold many of their argument. */
const SEQUENCES = [
  "Array",
  "ReadonlyArray",
  "Set",
  "ReadonlySet",
  "Iterable",
  "IterableIterator",
  "AsyncIterable",
  "Generator",
  "AsyncGenerator",
];
/** Global types that hold many of their second argument. */
const MAPS = ["Record", "Map", "ReadonlyMap"];

/** Where a type was written, and the declarations that led to it. */
interface Scope {
  url: string;
  within: readonly Declaration[];
}

function isPublic({ jsDoc, accessibility }: Documented): boolean {
  return accessibility !== "private" && !jsDoc?.tags?.some(({ kind }) => kind === "internal");
}

function under(prefix: string, paths: readonly string[]): string[] {
  return paths.map((path) => prefix + path);
}

function withSelf(prefix: string, paths: readonly string[]): string[] {
  return [prefix, ...under(prefix, paths)];
}

/** A constructor's `readonly` and `public` parameters are properties too. */
function membersOf({ constructors = [], properties = [], methods = [] }: Definition): Member[] {
  const declaredInPassing = constructors.flatMap(({ params = [] }) => params)
    .filter(({ readonly, accessibility }) => readonly || accessibility)
    .map((parameter) => ({ ...parameter, ...parameter.left }) as Member);
  return [...properties, ...methods, ...declaredInPassing].filter(isPublic);
}

export class MemberLister {
  /** The forms of type that were met and not looked into. */
  readonly unread: Set<string> = new Set();
  readonly #declarations: Declarations;

  constructor(declarations: Declarations) {
    this.#declarations = declarations;
  }

  /** The paths from one export, each led by its name; none if it is internal. */
  ofExport(url: string, name: string): string[] {
    return this.#declarations.named(url, name).filter(isPublic).flatMap((declaration) => {
      const statics = declaration.kind === "class" ? this.#statics(declaration) : [];
      return withSelf(name, [...this.#declared(declaration, []), ...statics]);
    });
  }

  #declared(declaration: Declaration, within: readonly Declaration[]): string[] {
    if (within.includes(declaration)) return [];
    const { kind, def, location } = declaration;
    const scope = { url: location.filename, within: [...within, declaration] };
    if (kind === "function") return this.#call(def, scope);
    if (kind === "enum") return def.members!.map(({ name }) => `.${name}`);
    if (kind === "interface") return this.#object(def, scope);
    if (kind === "class") return this.#instance(def, scope);
    return this.#type(def.tsType, scope);
  }

  #instance(def: Definition, scope: Scope): string[] {
    const own = membersOf(def).filter(({ isStatic }) => !isStatic)
      .flatMap((member) => this.#member(member, scope));
    if (typeof def.extends !== "string") return own;
    const [base] = this.#declarations.named(scope.url, def.extends);
    return [...own, ...base ? this.#declared(base, scope.within) : [` extends ${def.extends}`]];
  }

  /** The members of the class itself, and its constructor, which may be inherited. */
  #statics({ def, location }: Declaration): string[] {
    const scope = { url: location.filename, within: [] };
    const [base] = this.#declarations.named(scope.url, String(def.extends));
    const inherited = base ? this.#statics(base) : [".new()"];
    return [
      ...inherited.filter((path) => !(def.constructors?.length && path.startsWith(".new("))),
      ...this.#constructors(def, scope),
      ...membersOf(def).filter(({ isStatic }) => isStatic)
        .flatMap((member) => under(".static", this.#member(member, scope))),
    ];
  }

  #constructors({ constructors = [] }: Definition, scope: Scope): string[] {
    return constructors.filter(isPublic).flatMap((one) => under(".new", this.#call(one, scope)));
  }

  #object(def: Definition, scope: Scope): string[] {
    const { callSignatures = [], indexSignatures = [] } = def;
    const bases = Array.isArray(def.extends) ? def.extends : [];
    return [
      ...bases.flatMap((base) => this.#type(base, scope)),
      ...membersOf(def).flatMap((member) => this.#member(member, scope)),
      ...this.#constructors(def, scope),
      ...callSignatures.flatMap((signature) => this.#call(signature, scope)),
      ...indexSignatures.flatMap(({ tsType }) => under("[]", this.#type(tsType, scope))),
    ];
  }

  #member(member: Member, scope: Scope): string[] {
    const signature = member.functionDef ?? member;
    const type = signature.returnType ?? signature.tsType;
    const paths = member.kind === "method" ? this.#call(signature, scope) : this.#type(type, scope);
    // A method and a property that holds a function are the same to a caller.
    return (paths.includes("()") ? under : withSelf)(`.${member.name}`, paths);
  }

  /** Parameters go by position, since callers do not see their names. */
  #call({ params = [], returnType, tsType }: Signature, scope: Scope): string[] {
    return [
      ...withSelf("()", this.#type(returnType ?? tsType, scope)),
      ...params.flatMap(({ left, tsType }, i) =>
        withSelf(`(${i + 1})`, this.#type(left?.tsType ?? tsType, scope))
      ),
    ];
  }

  #type(type: TypeNode | undefined, scope: Scope): string[] {
    if (type === undefined) return [];
    switch (type.kind) {
      case "keyword":
      case "this":
        return [];
      case "literal": {
        const value = type.value.string ?? type.value.number;
        return value === undefined ? [] : [` = ${JSON.stringify(value)}`];
      }
      case "union":
      case "intersection":
        return type.value.flatMap((part) => this.#type(part, scope));
      case "tuple":
        return type.value.flatMap((part, i) => under(`[${i}]`, this.#type(part, scope)));
      case "array":
        return under("[]", this.#type(type.value, scope));
      case "parenthesized":
      case "optional":
      case "rest":
        return this.#type(type.value, scope);
      case "typeOperator":
        if (type.value.operator === "readonly") return this.#type(type.value.tsType, scope);
        return this.#passOver(type.value.operator, scope);
      case "typeLiteral":
        return this.#object(type.value, scope);
      case "fnOrConstructor":
        return this.#call(type.value, scope);
      case "typeRef":
        return this.#reference(type.value, scope);
      default:
        return this.#passOver((type as TypeNode).kind, scope);
    }
  }

  #reference({ typeName, typeParams = [], resolution }: Reference, scope: Scope): string[] {
    if (resolution?.kind === "typeParam") return [];
    const found = this.#declarations.named(scope.url, typeName);
    if (found.length > 0) return found.flatMap((one) => this.#declared(one, scope.within));
    const [first = [], second = []] = typeParams.map((type) => this.#type(type, scope));
    if (WRAPPERS.includes(typeName)) return first;
    if (SEQUENCES.includes(typeName)) return under("[]", first);
    if (MAPS.includes(typeName)) return under("[]", second);
    if (typeName === "Pick" || typeName === "Omit") {
      const isNamed = (path: string): boolean =>
        second.includes(` = "${/^\.([\w$]+)/.exec(path)?.[1]}"`);
      return first.filter((path) => isNamed(path) === (typeName === "Pick"));
    }
    const isGlobal = resolution === undefined;
    return isGlobal && first.length === 0 ? [] : this.#passOver(typeName, scope);
  }

  #passOver(form: string, { url }: Scope): string[] {
    this.unread.add(`${form} in ${url}`);
    return [];
  }
}
