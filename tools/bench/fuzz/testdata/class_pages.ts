/**
 * A sound allocator to plant faults in. Small requests share a page with others of their class, and
 * large ones take a run of pages. Free runs are merged as a search passes over them.
 *
 * ```text
 * | a record for each page | padding | page | page | ... |
 * ```
 */
const PAGE = 4096;
const MAX_ALIGN = 256;
const CLASSES = [16, 32, 48, 64, 96, 128, 192, 256, 512, 1024];
const NONE = -1;
// The fields of a record. Only the first page of a run has a valid one.
const RUN = 0;
const SLOT = 1;
const LIVE = 2;
const FREED = 3;
const NEXT = 4;
const PREVIOUS = 5;
const RECORD = 24;
// What `SLOT` holds for a run that is not cut into slots.
const UNUSED = 0;
const LARGE = -1;

interface Heap {
  alloc(size: number, align: number): number;
  free(address: number): void;
}

function create(bytes: Uint8Array, start: number, size: number): Heap | null {
  const pages = Math.floor((size - MAX_ALIGN) / (PAGE + RECORD));
  if (pages < 1) return null;
  const base = Math.ceil((start + pages * RECORD) / MAX_ALIGN) * MAX_ALIGN;
  const view = new DataView(bytes.buffer);
  const get = (page: number, field: number): number =>
    view.getInt32(start + page * RECORD + 4 * field, true);
  const set = (page: number, field: number, value: number): void =>
    view.setInt32(start + page * RECORD + 4 * field, value, true);
  /** For each slot size, the first of the pages that have room. */
  const fronts = new Map<number, number>();
  set(0, RUN, pages);
  set(0, SLOT, UNUSED);

  function takeRun(count: number, slot: number): number {
    for (let page = 0; page < pages; page += get(page, RUN)) {
      if (get(page, SLOT) !== UNUSED) continue;
      let run = get(page, RUN);
      while (page + run < pages && get(page + run, SLOT) === UNUSED) run += get(page + run, RUN);
      set(page, RUN, Math.min(run, count));
      if (run < count) continue;
      if (run > count) {
        set(page + count, RUN, run - count);
        set(page + count, SLOT, UNUSED);
      }
      set(page, SLOT, slot);
      set(page, LIVE, 0);
      set(page, FREED, NONE);
      return page;
    }
    return NONE;
  }

  function link(page: number, slot: number): void {
    const front = fronts.get(slot) ?? NONE;
    set(page, NEXT, front);
    set(page, PREVIOUS, NONE);
    if (front !== NONE) set(front, PREVIOUS, page);
    fronts.set(slot, page);
  }

  function unlink(page: number, slot: number): void {
    const next = get(page, NEXT);
    const previous = get(page, PREVIOUS);
    if (previous === NONE) fronts.set(slot, next);
    else set(previous, NEXT, next);
    if (next !== NONE) set(next, PREVIOUS, previous);
  }

  const slotsIn = (slot: number): number => Math.floor(PAGE / slot);

  function alloc(wanted: number, align: number): number {
    const slot = CLASSES.find((each) => each >= wanted && each % align === 0) ?? LARGE;
    let page = fronts.get(slot) ?? NONE;
    if (page === NONE) {
      page = takeRun(slot === LARGE ? Math.ceil(wanted / PAGE) : 1, slot);
      if (page === NONE) return -1;
      if (slot === LARGE) return base + page * PAGE;
      link(page, slot);
    }
    const live = get(page, LIVE);
    const freed = get(page, FREED);
    set(page, LIVE, live + 1);
    if (get(page, LIVE) === slotsIn(slot)) unlink(page, slot);
    // With none freed, the live slots are the lowest ones.
    if (freed === NONE) return base + page * PAGE + live * slot;
    set(page, FREED, view.getInt32(freed, true));
    return freed;
  }

  function free(address: number): void {
    const page = Math.floor((address - base) / PAGE);
    const slot = get(page, SLOT);
    if (slot !== LARGE) {
      const live = get(page, LIVE);
      if (live === slotsIn(slot)) link(page, slot);
      view.setInt32(address, get(page, FREED), true);
      set(page, FREED, address);
      set(page, LIVE, live - 1);
      if (live > 1) return;
      unlink(page, slot);
    }
    set(page, SLOT, UNUSED);
  }

  return { alloc, free };
}

export default { name: "class-pages", maxAlign: MAX_ALIGN, create };
