/** How names become parts of file names. Released files keep theirs, so each kind has its style. */
export interface SlugStyle {
  /** Matches, globally, a run of characters that may not stay. */
  readonly unsafe: RegExp;
  /** Stands in for such a run. */
  readonly separator: string;
  /** Trims and shortens the result. `name` is the whole original. */
  finish(slug: string, name: string): string;
}

/** A name that is valid on every file system. */
export function slugOf(name: string, { unsafe, separator, finish }: SlugStyle): string {
  return finish(name.replace(unsafe, separator), name);
}

/** A slug for each name. Those that would be alike, letter case aside, are numbered. */
export function slugsOf(names: readonly string[], style: SlugStyle): Map<string, string> {
  const slugs = new Map<string, string>();
  const taken = new Set<string>();
  for (const name of new Set(names)) {
    const stem = slugOf(name, style);
    let slug = stem;
    for (let n = 2; taken.has(slug.toLowerCase()); n++) slug = `${stem}${style.separator}${n}`;
    taken.add(slug.toLowerCase());
    slugs.set(name, slug);
  }
  return slugs;
}
