/**
 * A sound allocator to plant faults in: best fit from an unbalanced tree of holes, ordered by size
 * and then by address. Neighbours are merged at once.
 *
 * ```text
 * | root | block | ... | block | end marker |
 *
 * used block   | size + 1 | size below | payload ...       (4 bytes each)
 * free block   | size     | size below | left | right | ...
 * ```
 */
const NONE = -1;
const USED = 1;
const HEADER = 8;
const LEAST = 16;
const BELOW = 4;
const LEFT = 8;
const RIGHT = 12;

interface Heap {
  alloc(size: number): number;
  free(address: number): void;
  realloc(address: number, oldSize: number, align: number, newSize: number): number;
}

function create(bytes: Uint8Array, start: number, size: number): Heap | null {
  const root = Math.ceil(start / 8) * 8;
  const first = root + 8;
  const marker = Math.floor((start + size) / 8) * 8 - HEADER;
  if (marker - first < LEAST) return null;
  const view = new DataView(bytes.buffer);
  const get = (at: number): number => view.getInt32(at, true);
  const set = (at: number, value: number): void => view.setInt32(at, value, true);
  const sizeOf = (block: number): number => get(block) & ~USED;
  const isFree = (block: number): boolean => get(block) === sizeOf(block);
  const needOf = (wanted: number): number => Math.max(LEAST, Math.ceil(wanted / 8) * 8 + HEADER);
  const compare = (a: number, b: number): number => sizeOf(a) - sizeOf(b) || a - b;

  function tag(block: number, length: number, flag: number): void {
    set(block, length | flag);
    set(block + length + BELOW, length);
  }

  /** The address of the link that leads to a hole, or would if it were in the tree. */
  function linkTo(hole: number): number {
    let link = root;
    for (let node = get(link); node !== NONE; node = get(link)) {
      const order = compare(hole, node);
      if (order === 0) break;
      link = node + (order < 0 ? LEFT : RIGHT);
    }
    return link;
  }

  /** Takes a hole out of the tree, and returns its size. */
  function remove(hole: number): number {
    let heir = get(hole + LEFT);
    if (get(hole + RIGHT) !== NONE) {
      let link = hole + RIGHT;
      while (get(get(link) + LEFT) !== NONE) link = get(link) + LEFT;
      heir = get(link);
      set(link, get(heir + RIGHT));
      set(heir + LEFT, get(hole + LEFT));
      set(heir + RIGHT, get(hole + RIGHT));
    }
    set(linkTo(hole), heir);
    return sizeOf(hole);
  }

  function release(hole: number, length: number): void {
    if (isFree(hole + length)) length += remove(hole + length);
    tag(hole, length, 0);
    set(hole + LEFT, NONE);
    set(hole + RIGHT, NONE);
    set(linkTo(hole), hole);
  }

  /** Makes a used block of the low end of `room` bytes, and returns its payload. */
  function keep(block: number, room: number, need: number): number {
    const kept = room - need < LEAST ? room : need;
    tag(block, kept, USED);
    if (kept < room) release(block + kept, room - kept);
    return block + HEADER;
  }

  function alloc(wanted: number): number {
    const need = needOf(wanted);
    let best = NONE;
    for (let node = get(root); node !== NONE;) {
      if (sizeOf(node) >= need) best = node;
      node = get(node + (best === node ? LEFT : RIGHT));
    }
    return best === NONE ? -1 : keep(best, remove(best), need);
  }

  function free(address: number): void {
    const block = address - HEADER;
    const below = block - get(block + BELOW);
    if (block > first && isFree(below)) release(below, remove(below) + sizeOf(block));
    else release(block, sizeOf(block));
  }

  function realloc(address: number, oldSize: number, _align: number, newSize: number): number {
    const block = address - HEADER;
    const need = needOf(newSize);
    const room = sizeOf(block);
    const above = block + room;
    if (need <= room) return keep(block, room, need);
    if (isFree(above) && need <= room + sizeOf(above)) {
      return keep(block, room + remove(above), need);
    }
    const moved = alloc(newSize);
    if (moved === -1) return -1;
    bytes.copyWithin(moved, address, address + oldSize);
    free(address);
    return moved;
  }

  set(root, NONE);
  set(first + BELOW, 0);
  set(marker, USED);
  release(first, marker - first);
  return { alloc, free, realloc };
}

export default { name: "size-tree", maxAlign: 8, create };
