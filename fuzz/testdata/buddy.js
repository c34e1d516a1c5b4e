// A buddy allocator on sets, with no realloc. Its first blocks are at most 1 KiB and merge only
// when freed, so it may serve a larger request after a drain than it did when fresh.
const MIN_ORDER = 4;

class Buddies {
  lists = Array.from({ length: 32 }, () => new Set());

  constructor(start, end) {
    for (let at = Math.ceil(start / 16) * 16; at + 16 <= end;) {
      let order = at < 2048 ? 10 : 30;
      while (at % 2 ** order !== 0 || at + 2 ** order > end) order--;
      this.lists[order].add(at);
      at += 2 ** order;
    }
  }

  orderOf(size, align) {
    let order = MIN_ORDER;
    while (2 ** order < size || 2 ** order < align) order++;
    return order;
  }

  alloc(size, align) {
    const order = this.orderOf(size, align);
    for (let from = order; from < 32; from++) {
      for (const block of this.lists[from]) {
        this.lists[from].delete(block);
        while (from-- > order) this.lists[from].add(block + 2 ** from);
        return block;
      }
    }
    return -1;
  }

  free(block, size, align) {
    let order = this.orderOf(size, align);
    for (; this.lists[order].delete(block ^ 1 << order); order++) block &= ~(1 << order);
    this.lists[order].add(block);
  }
}

export default {
  name: "buddies",
  create: (_bytes, start, size) => size < 512 ? null : new Buddies(start, start + size),
};
