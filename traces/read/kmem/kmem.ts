import { Malformed } from "../common/errors.ts";
import type { Id } from "../common/live_ids.ts";
import { LogReader } from "../common/log.ts";
import { callerAt, hexPointer } from "../common/pointers.ts";
import { OtherLines } from "../serial/other_lines.ts";
import { HIGHEST_ORDER, Pages } from "./pages.ts";

const DEFAULT_PAGE_SIZE = 4096;
/** What kmalloc(0) returns, unless the address is hashed. */
const ZERO_SIZE_POINTER = 0x10;

const EVENT = new RegExp(
  String.raw`(?<!\w)((?:kmalloc|kmem_cache_alloc)(?:_node)?|kfree|kmem_cache_free|` +
    String.raw`mm_page_(?:alloc|free)):\s+(?=\(|\w+=)`,
  "g",
);
/** Older kernels pad a null pointer with spaces. */
const FIELD = /(?<![^\s)])(\w+)=(?: *(?=\(n))?(\S*)/g;
/** `function+0x3c/0x120 [module]`, in the field or in the plugin's brackets. */
const SYMBOL = /(?:^\(|call_site=)([\w.$]{1,200}\+0x[\da-f]+)(?:\/0x[\da-f]+)?(?: \[([\w-]+)\])?/;
const NO_OPERATION =
  /mm_page_(?:free_batched|alloc_zone_locked|alloc_extfrag|pcpu_drain):|percpu_\w+:/;
/** The ways in which tracefs, trace-cmd and perf tell of a gap. */
const GAP = new RegExp(
  String.raw`\[(?:LOST (\d+ )?EVENTS|(\d+ )?EVENTS DROPPED)\]|PERF_RECORD_LOST\b(?: lost (\d+))?|` +
    String.raw`^Processed \d+ (?:events|samples) and lost `,
);
const ENTRIES = /entries-in-buffer\/entries-written: (\d+)\/(\d+)/;
const LIKENESS = {
  part: new RegExp(
    String.raw`bytes_(?:req|alloc)=|call_site=.* ptr=|pfn=\S+ order=|` +
      String.raw`\b(?:kmalloc|kfree|kmem_cache_(?:alloc|free)|mm_page_(?:alloc|free)):|` +
      // An end with no event before it, or a beginning with none after it.
      String.raw`^(?!.*\w: ).*\b(?:ptr|gfp_flags|migratetype|accounted)=|` +
      String.raw`(?:^|[\d)])\s*\[\d{3}\] [\w. ]*(?::[ \w]*)?$`,
  ),
};

type Heap = "slab" | "pages";
type Fields = Map<string, string>;

export function isKmem(line: string): boolean {
  return line.search(EVENT) >= 0 && /\b(?:ptr|pfn)=/.test(line);
}

function integer(text: string | undefined): number {
  return /^(?:\d+|0x[\da-f]+)$/i.test(text ?? "") ? Number(text) : NaN;
}

function callerIn(text: string, fields: Fields): string | undefined {
  const [, symbol, module] = SYMBOL.exec(text) ?? [];
  if (symbol === undefined) return callerAt(fields.get("call_site") ?? "");
  return module === undefined ? symbol : `${module}.ko:${symbol}`;
}

/** Reads Linux's kmem events as tracefs, `trace-cmd report` or `perf script` prints them. */
export class KmemReader extends LogReader {
  readonly #other = new OtherLines(this.ledger, LIKENESS);
  readonly #pages = new Pages(this.reading, this.reading.settings.pageSize ?? DEFAULT_PAGE_SIZE);
  #heap: Heap | undefined = this.reading.settings.kmem;
  /** The most fields that each event has had: a line with fewer may end inside a number. */
  readonly #fieldCounts = new Map<string, number>();
  /** Requests of size 0 share one address. Each gets an id of its own, the newest last. */
  readonly #empties: string[] = [];
  #emptyAddress: Id = ZERO_SIZE_POINTER;

  get format(): "kmem-slab" | "kmem-pages" {
    return `kmem-${this.#heap ?? "slab"}`;
  }

  protected line(text: string): void {
    const event = /^\s*#/.test(text) ? undefined : [...text.matchAll(EVENT)].at(-1);
    if (event === undefined) return this.#otherLine(text);
    const name = event[1]!;
    const lead = text.slice(0, event.index);
    // A marker repeats whatever a program wrote to it.
    if (/\b(?:tracing_mark_write|print):/.test(lead)) return this.reading.count("otherLines");
    this.#other.beside(lead.slice(0, Math.max(0, lead.lastIndexOf("["))));
    if (!this.#takes(name.startsWith("mm_") ? "pages" : "slab")) return;
    const rest = text.slice(event.index + event[0].length);
    const fields = this.#fieldsOf(name, rest);
    const isRead = fields !== undefined &&
      (this.#heap === "pages"
        ? this.#pageEvent(name, fields)
        : this.#slabEvent(name, fields, rest));
    if (!isRead) this.reading.damaged(text.slice(event.index));
  }

  protected override finish(): void {
    const { settings, remarks, builder } = this.reading;
    if (builder.length === 0 && settings.kmem !== undefined) {
      this.reading.line--;
      throw new Malformed(`it ends with no events of the heap that --kmem ${settings.kmem} names`);
    }
    if (this.#heap === "pages" && settings.pageSize === undefined) {
      remarks.add(`A page is taken to be ${DEFAULT_PAGE_SIZE} bytes: --page-size gives another`);
    }
  }

  #takes(heap: Heap): boolean {
    if ((this.#heap ??= heap) === heap) return true;
    if (this.reading.settings.kmem === undefined) {
      throw new Malformed(
        "it has both slab and page events, which are two heaps, one built on the other: " +
          "choose with --kmem slab or --kmem pages",
      );
    }
    this.reading.remarks.add(`Events of the other heap (--kmem ${heap}) are left out`);
    return false;
  }

  /** Returns nothing for a line that is cut, or made of two. */
  #fieldsOf(name: string, text: string): Fields | undefined {
    const pairs = Array.from(text.matchAll(FIELD), ([, key, value]) => [key!, value!] as const);
    const fields = new Map(pairs);
    const most = Math.max(fields.size, this.#fieldCounts.get(name) ?? 0);
    if (fields.size < pairs.length) return undefined;
    this.#fieldCounts.set(name, most);
    const endsInFigure = /^(?:ptr|bytes_req|pfn|order)$/.test(pairs.at(-1)?.[0] ?? "");
    return fields.size < most && endsInFigure && name !== "kmem_cache_free" ? undefined : fields;
  }

  #slabEvent(name: string, fields: Fields, text: string): boolean {
    let address = hexPointer(fields.get("ptr"));
    if (address === undefined) return false;
    if (name.endsWith("free")) {
      this.ledger.freed(address === this.#emptyAddress ? this.#empties.pop() ?? 0 : address);
      return true;
    }
    const size = integer(fields.get("bytes_req"));
    if (Number.isNaN(size)) return false;
    if (size === 0 && address !== 0) {
      this.#emptyAddress = address;
      this.#empties.push(address = `empty ${this.reading.line}`);
    }
    this.ledger.allocated(address, size, undefined, callerIn(text, fields));
    return true;
  }

  #pageEvent(name: string, fields: Fields): boolean {
    const pfn = integer(fields.get("pfn"));
    const order = integer(fields.get("order"));
    // trace-cmd shows the kernel's -1 where tracefs shows 0.
    const isNone = /^(?:-1|0xf{8}|0xf{16}|18446744073709551615)$/.test(fields.get("pfn") ?? "");
    const isAlloc = name === "mm_page_alloc";
    if (isAlloc && (isNone || (pfn === 0 && hexPointer(fields.get("page")) === 0))) {
      this.reading.count("failedCalls");
      return true;
    }
    if (!Number.isSafeInteger(pfn + 2 ** order) || order > HIGHEST_ORDER) return false;
    this.ledger.goesOn();
    if (isAlloc) this.#pages.allocated(pfn, order);
    else this.#pages.freed(pfn, order);
    return true;
  }

  #otherLine(text: string): void {
    const { reading } = this;
    const gap = GAP.exec(text);
    const [, kept, written] = ENTRIES.exec(text) ?? [];
    const lost = gap ? Number(gap[1] ?? gap[2] ?? gap[3] ?? 1) : Number(written) - Number(kept);
    if (lost > 0) return reading.count("lostLines", reading.line, lost);
    if (/CPU \d+ buffer started/.test(text)) {
      reading.doubts.add("the kernel's buffer was full, and its oldest events were overwritten");
    }
    if (text.startsWith("# tracer: ") && this.ledger.isAfterJunk) {
      this.#pages.clear();
      this.#empties.length = 0;
      this.ledger.reset();
    }
    if (/^\s*#/.test(text) || NO_OPERATION.test(text)) reading.count("otherLines");
    // perf's stack frames name the same functions, each after an address.
    else if (/^\s+[\da-f]+ \S+ \(.*\)$/.test(text)) reading.count("otherLines");
    else if (
      this.#other.isFirst && /GFP_|\b(?:node|order|name)=/.test(text) && !/\w: /.test(text)
    ) {
      this.#other.damaged(text);
    } else this.#other.whole(text);
  }
}
