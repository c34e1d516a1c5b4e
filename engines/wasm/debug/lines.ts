/** Reads `.debug_line`, which gives the file and line of each instruction. */
import { type DebugSections, DwarfReader, readForm, textOf, TOMBSTONE } from "./dwarf.ts";

/** The instructions from `start` up to `end` come from one line. */
export interface LineRange {
  readonly start: number;
  readonly end: number;
  readonly file: number;
  readonly line: number;
}

/** The table of one compilation unit. */
export interface LineTable {
  /** Paths by the numbers that rows and inlined calls use. */
  readonly files: readonly string[];
  readonly ranges: readonly LineRange[];
}

const STANDARD = {
  extended: 0,
  copy: 1,
  advancePc: 2,
  advanceLine: 3,
  setFile: 4,
  constAddPc: 8,
  fixedAdvancePc: 9,
} as const;
const EXTENDED = { endSequence: 1, setAddress: 2 } as const;
const CONTENT = { path: 1, directory: 2 } as const;

interface Entry {
  path: string;
  directory: number;
}

/** A list of directories or files, in the self-describing form of version 5. */
function readEntries(reader: DwarfReader, sections: DebugSections): Entry[] {
  const columns = Array.from({ length: reader.byte() }, () => [reader.number(), reader.number()]);
  const entries: Entry[] = [];
  for (let left = Math.min(reader.number(), reader.bytes.length); left > 0; left--) {
    const entry = { path: "", directory: 0 };
    for (const [content, form] of columns) {
      const value = readForm(reader, form!);
      if (content === CONTENT.path) entry.path = textOf(sections, form!, value);
      else if (content === CONTENT.directory) entry.directory = Number(value);
    }
    entries.push(entry);
  }
  return entries;
}

/** The same in earlier versions, which count from 1. */
function readOlderEntries(reader: DwarfReader, areFiles: boolean): Entry[] {
  const entries = [{ path: "", directory: 0 }];
  for (let path = reader.text(); path !== ""; path = reader.text()) {
    // The directory is followed by a time and a length.
    const [directory = 0] = areFiles ? [reader.number(), reader.number(), reader.number()] : [];
    entries.push({ path, directory });
  }
  return entries;
}

function readFiles(reader: DwarfReader, version: number, sections: DebugSections): string[] {
  const [directories, files] = [false, true].map((areFiles) =>
    version >= 5 ? readEntries(reader, sections) : readOlderEntries(reader, areFiles)
  );
  // Directory 0 is where the compiler ran, and paths from there are what the user typed.
  return files!.map(({ path, directory }) =>
    directory === 0 || path.startsWith("/") ? path : `${directories![directory]?.path}/${path}`
  );
}

/** Reads the table that starts at `offset`. */
export function readLineTable(sections: DebugSections, offset: number): LineTable {
  const reader = new DwarfReader(sections(".debug_line"), offset);
  const end = reader.fixed(4) + reader.at;
  const version = reader.fixed(2);
  if (version >= 5) reader.at += 2;
  const program = reader.fixed(4) + reader.at;
  const unit = reader.byte();
  reader.at += version >= 4 ? 2 : 1;
  const lineBase = reader.byte() << 24 >> 24;
  const lineRange = reader.byte();
  const firstSpecial = reader.byte();
  const operandCounts = Array.from({ length: firstSpecial - 1 }, () => reader.byte());
  const files = readFiles(reader, version, sections);

  const ranges: LineRange[] = [];
  let row = { start: 0, file: 1, line: 1 };
  let last: typeof row | undefined;
  const emit = (): void => {
    if (last && last.start < Math.min(row.start, TOMBSTONE)) {
      ranges.push({ ...last, end: row.start });
    }
    last = { ...row };
  };
  const advance = (op: number): number => unit * Math.floor((op - firstSpecial) / lineRange);
  for (reader.at = program; reader.at < end;) {
    const op = reader.byte();
    if (op >= firstSpecial) {
      row.start += advance(op);
      row.line += lineBase + (op - firstSpecial) % lineRange;
      emit();
    } else if (op === STANDARD.extended) {
      const inner = new DwarfReader(reader.chunk());
      const kind = inner.byte();
      if (kind === EXTENDED.setAddress) row.start = inner.fixed(4);
      if (kind !== EXTENDED.endSequence) continue;
      emit();
      row = { start: 0, file: 1, line: 1 };
      last = undefined;
    } else if (op === STANDARD.copy) emit();
    else if (op === STANDARD.advancePc) row.start += unit * reader.number();
    else if (op === STANDARD.advanceLine) row.line += reader.signedNumber();
    else if (op === STANDARD.setFile) row.file = reader.number();
    else if (op === STANDARD.constAddPc) row.start += advance(255);
    else if (op === STANDARD.fixedAdvancePc) row.start += reader.fixed(2);
    else for (let i = 0; i < operandCounts[op - 1]!; i++) reader.number();
  }
  return { files, ranges };
}
