/** What a program can import. */
import { Declarations } from "./declarations.ts";
import { MemberLister } from "./members.ts";
import { configOf, deno, urlOf } from "./project.ts";

/** `deno doc` shows a class that is exported only as a type like any other, so this imports. */
async function valuesOf(root: string, urls: readonly string[]): Promise<string[][]> {
  const script = `const modules = await Promise.all(Deno.args.map((url) => import(url)));
    console.log(JSON.stringify(modules.map(Object.keys)));`;
  return JSON.parse(await deno(root, "eval", [script, ...urls]));
}

/** The entry points, their exports, and the members that these lead to. */
export async function libraryPromises(root: string): Promise<string[]> {
  const { exports } = configOf(root);
  const paths = Object.values(exports);
  const urls = paths.map((path) => urlOf(root, path));
  const declarations = await Declarations.read(root, paths);
  const values = await valuesOf(root, urls);
  const lister = new MemberLister(declarations);
  const promises = Object.keys(exports).flatMap((entry, i) => [
    `entry ${entry}`,
    ...declarations.exportedBy(urls[i]!).flatMap((name) => {
      const [self, ...members] = lister.ofExport(urls[i]!, name);
      if (self === undefined) return [];
      return [
        `export ${entry} ${name}`,
        ...values[i]!.includes(name) ? [`export ${entry} ${name} as a value`] : [],
        ...members.filter((path) => path !== self).map((path) => `member ${entry} ${path}`),
      ];
    }),
  ]);
  for (const form of lister.unread) console.warn("%s", `Cannot list the members of ${form}`);
  return promises;
}
