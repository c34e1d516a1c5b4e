/** The path of an allocator module in `dir` whose `create` has this body. */
export function writeModule(dir: string, create: string) {
  const path = `${dir}/mine.js`;
  Deno.writeTextFileSync(
    path,
    `export default { name: "mine", create(bytes, start, size) { ${create} } };`,
  );
  return path;
}
