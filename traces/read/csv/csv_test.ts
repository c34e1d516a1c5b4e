import { assert, assertEquals } from "@std/assert";
import { parse } from "@std/csv/parse";
import { stringify } from "@std/csv/stringify";
import { describe, it } from "@std/testing/bdd";
import { Buffer } from "node:buffer";
import { Random } from "../../../support/random.ts";
import { assertRefused, bytesOf, inPieces, lines, rowsOf } from "../_test_read.ts";
import { Cells } from "./cells.ts";
import { readTrace } from "../read.ts";

const HEADER = "op,id,size,align";
const CLEAN = lines(HEADER, "alloc,1,24,16", "alloc,2,1024,16", "realloc,1,64,", "free,2,,");
const ROWS = "alloc,1,24,16 alloc,2,1024,16 realloc,1,64 free,2";

const eachRow = (change: (cells: string[]) => string[], delimiter = ",") =>
  lines(...CLEAN.trim().split("\n").map((row) => change(row.split(",")).join(delimiter)));
const utf16 = (text: string) => Buffer.from(text, "utf16le");

describe("CSV as people save it", () => {
  const forms = {
    "clean": CLEAN,
    "a byte-order mark": `\ufeff${CLEAN}`,
    "UTF-16LE with tabs and CRLF": utf16(
      `\ufeff${CLEAN.replaceAll(",", "\t").replaceAll("\n", "\r\n")}`,
    ),
    "UTF-16BE": utf16(`\ufeff${CLEAN}`).swap16(),
    "UTF-16 with no mark": utf16(CLEAN),
    "a Latin-1 title": Buffer.from(`Mesures d'été\n${CLEAN}`, "latin1"),
    "CR alone": CLEAN.replaceAll("\n", "\r"),
    "LF then CR, as some firmware prints": CLEAN.replaceAll("\n", "\n\r"),
    "semicolons, announced": `sep=;\n${CLEAN.replaceAll(",", ";")}`,
    "capitals": CLEAN.toUpperCase(),
    "spaces": eachRow((cells) => cells.map((cell) => ` ${cell}\u00a0 `)),
    "quoted cells": eachRow((cells) => cells.map((cell) => ` "${cell}"`)),
    "reordered columns": eachRow((cells) => cells.reverse()),
    "extra columns": eachRow((c) => ["t", ...c, c[0] === "op" ? "note" : '"a, ""b""\nc"']),
    "an address beside the id": eachRow((c) => [...c, c[0] === "op" ? "new_address" : "0x80"]),
    "no align column": eachRow((cells) => cells.slice(0, 3)),
    "other names for columns": CLEAN.replace(HEADER, "Operation,Address,Size (bytes),Alignment"),
    "a title": `Heap log, "board 7\n,,,\n2024\n${CLEAN}`,
    "empty rows and comments": CLEAN.replaceAll("\n", "\n\n,,,\n# alloc,9,9\n"),
    "short rows": CLEAN.replace(/,+$/gm, ""),
    "hex sizes": CLEAN.replace("24", "0x18").replace("1024", "0X400"),
    "malloc": CLEAN.replaceAll("\nalloc", "\nmalloc"),
    "no final newline": CLEAN.trimEnd(),
    "floats and NaN from pandas": CLEAN.replace(",24,16", ",24.0,16.0").replace("2,,", "2,NaN,NA"),
    "a thousands separator": CLEAN.replace("1024", '"1,024"'),
    "the layout repeated on a free": CLEAN.replace("2,,", "2,1024,16").replace("64,", "64,16"),
  };
  for (const [name, input] of Object.entries(forms)) {
    it(`gives the clean result with ${name}`, async () => {
      assertEquals(await rowsOf(input), ROWS);
      const bytes = typeof input === "string" ? bytesOf(input) : input;
      assertEquals(await rowsOf(inPieces(bytes, 3)), ROWS);
    });
  }

  it("takes addresses as ids, again after a free and however written", async () => {
    const text = lines("op,id,size", "alloc,0x00FF,1", "free,0xff", "alloc,0xff,2", "free,0XFF");
    assertEquals(await rowsOf(text), "alloc,1,1,16 free,1 alloc,2,2,16 free,2");
  });

  it("keeps apart ids that are equal only as numbers", async () => {
    const ids = ["16", "0x10", "016", "1.6e1", "9007199254740992", "9007199254740993", "a", "A"]
      .concat("0xffffffffffffff00", "0xffffffffffffff01", "0");
    const rows = [...ids.map((id) => `alloc,${id},1`), ...ids.map((id) => `free,${id}`)];
    const frees = (await rowsOf(lines("op,id,size", ...rows))).split(" ").slice(ids.length);
    assertEquals(frees, ids.map((_, i) => `free,${i + 1}`));
  });

  it("follows a block that a realloc moves, given new_id", async () => {
    const text = lines("op,ptr,size,new_ptr", "alloc,0x10,8", "realloc,0x10,99,0x80", "free,0x80");
    assertEquals(await rowsOf(text), "alloc,1,8,16 realloc,1,99 free,1");
  });

  it("tells of what it assumed or passed over", async () => {
    const { notes } = await readTrace(lines("Title", "op,id,size,algn", "alloc,NULL,8,64"), "in");
    for (const part of ["Titles", '"algn"', "no align column", "null pointer"]) {
      assert(notes.some((note) => note.includes(part)), part);
    }
  });
});

describe("CSV that is wrong or ambiguous", () => {
  const rows = {
    "alloc,3,-8,16": 'the size "-8" is negative',
    "alloc,3,8,24": "the alignment 24 is not a power of two",
    "alloc,3,8,0": "the alignment 0 is not a power of two",
    "alloc,3,8,4294967297": "not a power of two",
    "free,2,,": 'free of id "2", which is not live: a double free',
    "free,NULL,,": "leave out free(NULL)",
    "realloc,9,8,": 'realloc of id "9", which is not live',
    "realloc,1,8,64": "cannot raise the alignment",
    "alloc,1,8,16": 'id "1" is allocated again',
    "alloc,3,eight,16": 'the size "eight" is not a whole number',
    "alloc,3,1`,16": "not a whole number",
    "alloc,3,0x,16": "not a whole number",
    "alloc,3,1f,16": "not a whole number",
    "alloc,3,1.5,16": "not a whole number",
    "alloc,3,1.000,16": "could be a fraction or have a thousands separator",
    "alloc,3,1.2E+07,16": "scientific notation",
    "alloc,3,9007199254740992,16": "above the limit",
    "alloc,3,,16": "the size is missing",
    "alloc,,8,16": "the id is missing",
    "alloc,3,1,024,16": "the row has 5 cells and the header 4",
    "free,1,x,": 'the size "x"',
    "aloc\x1bc,3,8,16": 'found "aloc\\u001bc"',
    'alloc,3,"8"9,16': "goes on after its closing quote",
    'alloc,3,"8,16': "a quote is never closed",
    [HEADER]: "a second header",
  };
  for (const [row, cause] of Object.entries(rows)) {
    it(`refuses ${JSON.stringify(row)}`, () => assertRefused(`${CLEAN}${row}\n`, 6, cause));
  }

  it("counts the lines inside quoted cells", () =>
    assertRefused(lines("op,id,size,why", 'alloc,1,8,"a', 'b"', "free,2"), 4, "not live"));

  it("refuses a comma in a number where it may be the decimal sign", () =>
    assertRefused(lines("op;id;size", "alloc;1;1,024"), 2, "could be a fraction"));

  it("names what is wrong with the header", async () => {
    await assertRefused(lines("", "op,id,size (KiB)", "alloc,1,8"), 2, 'no "size" column');
    await assertRefused(lines("op,id,size,Size", "alloc,1,8,9"), 1, "could each be the size");
    await assertRefused(lines("alloc,1,8,16"), 1, "the header is missing");
    await assertRefused(`alloc,7,8,16\n${CLEAN}`, 1, "comes before the header");
    await assertRefused(lines(HEADER), 1, "no operations");
  });
});

describe("Cells", () => {
  it("splits random tables as @std/csv does", () => {
    const random = new Random(1);
    const pieces = ["a", "7", ",", '"', "\n", " ", ";", "é", '""', "0x"];
    const cell = () => Array.from({ length: random.below(5) }, () => random.pick(pieces)).join("");
    for (let round = 0; round < 300; round++) {
      const table = Array.from({ length: 4 }, () => Array.from({ length: 3 }, cell));
      const text = stringify(table);
      const cells = new Cells(",".charCodeAt(0));
      cells.bytes = bytesOf(text);
      const ours = [];
      for (let at = 0; at < cells.bytes.length; ours.push(cells.texts())) at = cells.split(at);
      assertEquals(ours, parse(text).map((row) => row.map((value) => value.trim())), text);
    }
  });
});
