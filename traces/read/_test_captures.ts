/** A made-up program's calls, and each format's way of printing them. */
import type { Random } from "../../support/random.ts";
import { summarise } from "../summary.ts";
import type { Trace } from "../trace.ts";
import { checksum } from "./device/recorder.ts";

export interface HeapCall {
  kind: "alloc" | "realloc" | "free";
  /** Counts up from 1, for the formats that have no addresses. */
  id: number;
  old: number;
  result: number;
  size: number;
}

/** The lowest free address is always taken, so every boot starts alike. The first block is kept. */
export function callsOf(random: Random, length: number, mayResize: boolean): HeapCall[] {
  const live: { id: number; address: number }[] = [];
  const take = () => {
    let address = 0x20001a40;
    while (live.some((block) => block.address === address)) address += 0x1030;
    return address;
  };
  return Array.from({ length }, (_, i): HeapCall => {
    const size = random.between(1, 4000);
    if (live.length < 3 || random.chance(0.45)) {
      live.push({ id: i + 1, address: take() });
      return { kind: "alloc", id: i + 1, old: 0, result: live.at(-1)!.address, size };
    }
    const at = random.between(1, live.length - 1);
    const { id, address: old } = live[at]!;
    if (mayResize && random.chance(0.35)) {
      live[at]!.address = random.chance(0.5) ? old : take();
      return { kind: "realloc", id, old, result: live[at]!.address, size };
    }
    live.splice(at, 1);
    return { kind: "free", id, old, result: 0, size: 0 };
  });
}

/** Each operation and its size, as a reader should give them. Between runs, all is freed. */
export function figuresOf(...runs: HeapCall[][]) {
  const figures = { allocs: 0, reallocs: 0, frees: 0, peakLiveBytes: 0, leakedBytes: 0 };
  const live = new Map<number, number>();
  for (const calls of runs) {
    figures.frees += live.size;
    live.clear();
    for (const { kind, id, size } of calls) {
      figures[`${kind}s`]++;
      if (kind === "free") live.delete(id);
      else live.set(id, size);
      figures.leakedBytes = [...live.values()].reduce((sum, bytes) => sum + bytes, 0);
      figures.peakLiveBytes = Math.max(figures.peakLiveBytes, figures.leakedBytes);
    }
  }
  return figures;
}

export function figuresIn(trace: Trace) {
  const { allocs, reallocs, frees, peakLiveBytes, leakedBytes } = summarise(trace);
  return { allocs, reallocs, frees, peakLiveBytes, leakedBytes };
}

export interface Printer {
  format: string;
  header?: string[];
  hasNoRealloc?: boolean;
  /** The lines of one call. */
  print(call: HeapCall, index: number): string[];
}

const hex = (value: number) => `0x${value.toString(16)}`;
const bare = (value: number) => value.toString(16).toUpperCase().padStart(8, "0");

export function recorded(sequence: number, fields: string) {
  const body = `AL1,${sequence.toString(16)},${fields}`;
  return `$${body}*${checksum(body).toString(16).padStart(4, "0")}`;
}

function csv(p: (address: number) => string): Printer {
  return {
    format: "csv",
    header: ["op,id,size,new_id"],
    print: ({ kind, old, result, size }) => [
      {
        alloc: `alloc,${p(result)},${size}`,
        realloc: `realloc,${p(old)},${size},${p(result)}`,
        free: `free,${p(old)}`,
      }[kind],
    ],
  };
}

function named({ kind, old, result, size }: HeapCall, p: (n: number) => string, equals: string) {
  if (kind === "free") return `free(${p(old)})`;
  return `${kind === "alloc" ? "malloc(" : `realloc(${p(old)},`}${size})${equals}${p(result)}`;
}

function lvgl(names: string[], moved: string, place: string): Printer {
  return {
    format: "lvgl",
    print: ({ kind, old, result, size }, i) =>
      ({
        alloc: [
          `${names[0]}: allocating ${size} bytes`,
          `${names[0]}: allocated at ${hex(result)}`,
        ],
        realloc: [
          `${names[1]}: reallocating ${hex(old)} with ${size} size`,
          `${names[1]}: ${moved} at ${hex(result)}`,
        ],
        free: [`${names[2]}: freeing ${hex(old)}`],
      })[kind].map((text) => `[Trace]\t(1.${100 + i}, +1)\t ${text}${place}`),
  };
}

function kmem(lead: string): Printer {
  const site = "call_site=demo_open+0x3c/0x120";
  return {
    format: "kmem-slab",
    hasNoRealloc: true,
    print: ({ kind, old, result, size }) => [
      kind === "free"
        ? `${lead}kfree: ${site} ptr=00000000${bare(old).toLowerCase()}`
        : `${lead}kmalloc: ${site} ptr=00000000${bare(result).toLowerCase()} bytes_req=${size} ` +
          "bytes_alloc=4096 gfp_flags=GFP_KERNEL",
    ],
  };
}

export const PRINTERS: Record<string, Printer> = {
  "CSV": csv(hex),
  "CSV with bare addresses": csv(bare),
  "CSV with a time first": {
    format: "csv",
    header: ["ms;op;ptr;size;new_ptr"],
    print: (call, i) => [`${i * 7};${csv(hex).print(call, i)[0]!.replaceAll(",", ";")}`],
  },
  "printed calls": { format: "calls", print: (call) => [named(call, hex, " = ")] },
  "terse printed calls": { format: "calls", print: (call) => [named(call, bare, "=")] },
  "printed calls with a remark": {
    format: "calls",
    print: (call) => [`${named(call, hex, " = ")} @ main.c:12`],
  },
  "Mbed OS": {
    format: "mbed",
    print: ({ kind, old, result, size }) => [
      {
        alloc: `#m:${hex(result)};0x80012f1-${size}`,
        realloc: `#r:${hex(result)};0x8001341-${hex(old)};${size}`,
        free: `#f:0x0;0x8001377-${hex(old)}`,
      }[kind],
    ],
  },
  "LVGL 8": lvgl(
    ["lv_mem_alloc", "lv_mem_realloc", "lv_mem_free"],
    "allocated",
    " \t(in lv_mem.c line #123)",
  ),
  "LVGL 9": lvgl(["lv_malloc_zeroed", "lv_realloc", "lv_free"], "reallocated", " lv_mem.c:64"),
  "SystemView": {
    format: "sysview",
    hasNoRealloc: true,
    print: ({ kind, old, result, size }, i) => [
      `[0.00${i}] HEAP: ${kind === "free" ? "Freed" : `Allocated ${size}`} bytes @ ` +
      `${hex(old || result)} from task "worker" on core 0 by:`,
      "/src/app/main/app.c:41",
    ],
  },
  "tracefs": {
    ...kmem("     Web Content-812     [001] d..1.   101.000123: "),
    header: ["# tracer: nop"],
  },
  "perf": kmem("     Web Content   812 [001]   101.000123:   kmem:"),
  "the recorder": {
    format: "recorder",
    print: ({ kind, old, result, size }, i) => {
      const fields = { alloc: [result, size, 0], realloc: [old, size, result], free: [old] }[kind];
      return [recorded(i, `${kind[0]},${fields.map((n) => n.toString(16))},80012f1`)];
    },
  },
  "mtrace": {
    format: "mtrace",
    header: ["= Start"],
    print: ({ kind, old, result, size }) =>
      ({
        alloc: [`+ ${hex(result)} ${hex(size)}`],
        realloc: [`< ${hex(old)}`, `> ${hex(result)} ${hex(size)}`],
        free: [`- ${hex(old)}`],
      })[kind].map((text) => `@ ./app:[0x12a3] ${text}`),
  },
  "valgrind": {
    format: "valgrind",
    header: ["==7== Memcheck, a memory error detector"],
    print: (call) => [`--7-- ${named(call, (address) => `0x${bare(address)}`, " = ")}`],
  },
  "ltrace": {
    format: "ltrace",
    print: (call) => [
      `app->${named(call, hex, "    = ")}${call.kind === "free" ? "    = <void>" : ""}`,
    ],
  },
  "heaptrack": {
    format: "heaptrack-raw",
    header: ["v 10400 3"],
    hasNoRealloc: true,
    print: ({ kind, old, result, size }) => [
      kind === "free" ? `- ${old.toString(16)}` : `+ ${size.toString(16)} 1 ${result.toString(16)}`,
    ],
  },
  "the malloc lab": {
    format: "rep",
    header: ["20000", "99"],
    print: ({ kind, id, size }) => [`${kind[0]} ${id}${kind === "free" ? "" : ` ${size}`}`],
  },
};

export const PREFIXES: Record<string, (line: string, index: number) => string> = {
  "no prefix": (line) => line,
  "the Arduino IDE": (line, i) => `09:30:00.${100 + i} -> ${line}`,
  "ESP_LOG": (line, i) => `I (${310 + i}) heap: ${line}`,
  "ESP_LOG in colour": (line, i) => `\x1b[0;33mW (${310 + i}) my-heap: ${line}\x1b[0m`,
  "ESP_LOG in PlatformIO's monitor": (line) =>
    `\xe2\x90\x9b[0;32mI (310) heap: ${line}\xe2\x90\x9b[0m`,
  "ESP_LOG in colour, pasted": (line) => `[0;32mI (310) heap: ${line}[0m`,
  "Zephyr": (line, i) => `[00:00:01.${100 + i},000] <inf> heap_trace: ${line}`,
  "Zephyr's shell": (line) =>
    `\x1b[1;32muart:~$ \x1b[m\x1b[8D\x1b[J[00:00:01.100,000] \x1b[0m<dbg> app: ${line}\x1b[0m`,
  "a terminal's date": (line) => `[2026-01-05 09:30:00.123] ${line}`,
  "a terminal's seconds": (line, i) => `[  ${i}.000123] ${line}`,
  "a terminal round ESP_LOG": (line) => `[Mon Jan 05 09:30:00 2026] \x1b[0;32mI (9) h: ${line}`,
};

export const CHATTER = [
  "sensor ready",
  "temp=21.5, humidity=40",
  "Heap size: 1624 / 90000 bytes",
  "free heap: 20480",
  "heap free, 1234 bytes",
  "malloc failed, retrying",
  'AT+CWJAP="home',
  '"unclosed, quote',
  "wifi: ip 192.168.1.20, mask 255.255.255.0",
  "buffer at 0x20004000",
  "21.5°C",
  "ms,1234567,25",
  "read(3) = 12",
  "-----------",
];

/** Output that has no line end, so that a record follows it at once. */
export const UNENDED = ["connecting...", "ok", "one more", "idle mode", "t=21, h=40 ", "> "];
