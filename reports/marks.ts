/** What must stand beside a name or a figure, in every table and conclusion that has it. */
import type { Certainty } from "../bench/certainty.ts";
import { isOurVariant, originalOf, OURS } from "../engines/subject/variants.ts";
import { distinct, groupsOf } from "../support/collections.ts";
import { listed } from "../support/text.ts";
import type { ColumnsOf } from "./table.ts";

/** The cell of an engine that is our variant. */
export interface VariantCell {
  variant: string | null;
}

export const VARIANT_COLUMN: ColumnsOf<VariantCell> = {
  variant: {
    text: true,
    about:
      "`ours` if it has a lookup where its original walks a list, so that its costs are not the original's",
  },
};

export function variantCell(engine: string): VariantCell {
  return { variant: isOurVariant(engine) ? "ours" : null };
}

/** What the mark means, and which originals are not among these engines. */
export function variantNotes(engines: readonly string[]): string[] {
  const originals = distinct(engines.flatMap((engine) => originalOf(engine) ?? []));
  if (originals.length === 0) return [];
  const absent = originals.filter((original) => !engines.includes(original));
  const flags = absent.map((original) => `--engine ${original}`).join(" ");
  return [
    `"${OURS}" looks a block up where the original walks a list, as search=scan does. The ` +
    "addresses are the same, but a device has the original's costs." +
    (absent.length > 0 ? ` To see those, add ${flags}.` : ""),
  ];
}

/** Whether a row's sizes can be relied on. Results of release 0.1.0 do not say. */
export interface CertaintyCells {
  exact: boolean | null;
  doubts: string | null;
}

export const CERTAINTY_COLUMNS: ColumnsOf<CertaintyCells> = {
  exact: {
    boolean: true,
    about: "`false` if the allocator or the trace lets the lab see only part of the need",
  },
  doubts: { text: true, prose: true, about: "Why `exact` is `false`" },
};

export function certaintyCells({ exact, doubts }: Certainty): CertaintyCells {
  return { exact, doubts: doubts?.join("; ") || null };
}

/** A figure's text, with a mark if it is not exact. */
export function marked(text: string, { exact }: Pick<CertaintyCells, "exact">): string {
  return text !== "" && exact === false ? `${text} (inexact)` : text;
}

/** Why some of these rows are marked. */
export function doubtNotes(
  rows: readonly (CertaintyCells & { workload: string; engine: string })[],
): string[] {
  return groupsOf(rows.filter((row) => row.exact === false), (row) => row.doubts).map((group) => {
    const workloads = distinct(group.map((row) => row.workload));
    const isEveryEngine = rows.filter((row) =>
      workloads.includes(row.workload)
    ).length === group.length;
    const engines = isEveryEngine ? "" : `${listed(distinct(group.map((row) => row.engine)))} on `;
    return `Inexact for ${engines}${listed(workloads)}: ${group[0]!.doubts}.`;
  });
}
