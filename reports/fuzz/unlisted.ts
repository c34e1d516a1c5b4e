/** Findings that were saved by a campaign which then wrote no rows, as when it was killed. */
import { basename } from "node:path";
import type { StoredFinding } from "../../fuzz/store/finding_folder.ts";
import { type ResultSet, rowsOf, type Tables } from "../report.ts";
import { fill } from "../table.ts";
import { type FindingRow, FINDINGS } from "./tables.ts";

export function isUnlisted({ shard }: FindingRow): boolean {
  return shard === null;
}

/** Keeps one row for each such finding, at the end, and none once a campaign lists it. */
export function withoutDoubles(tables: Tables): Tables {
  const rows = rowsOf(tables, FINDINGS);
  const listed = rows.filter((row) => !isUnlisted(row));
  const unlisted = new Map(rows.filter(isUnlisted).map((row) => [row.file, row]));
  for (const { file } of listed) unlisted.delete(file);
  const sorted = [...unlisted.keys()].sort().map((file) => unlisted.get(file)!);
  return { ...tables, [FINDINGS.name]: fill(FINDINGS, [...listed, ...sorted]).rows };
}

/** The run, with a row for each of these files that it lacks. */
export function withFindings(run: ResultSet, findings: readonly StoredFinding[]): ResultSet {
  const rows = findings.map((finding) => (
    { ...finding, shard: null, seed: null, file: `findings/${basename(finding.path)}` }
  ));
  const all = fill(FINDINGS, [...rowsOf(run.tables, FINDINGS), ...rows]).rows;
  return { ...run, tables: withoutDoubles({ ...run.tables, [FINDINGS.name]: all }) };
}
