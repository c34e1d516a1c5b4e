// Written by `deno task flatten`. Do not edit: change the classes that these extend.
// deno-lint-ignore-file
// @ts-nocheck -- the inlined steps use private members
import { DoubleScanBuddy, LookupBuddy, RestackingBuddy, SingleScanBuddy } from "./lists.ts";
import { flatForms } from "../common/forms.ts";

class FlatLookupBuddy extends LookupBuddy {
  alloc(size, align) {
    const minMask = this.minMask;
    const topOrder = this.topOrder;
    const memory = this.memory;
    const fronts = this.fronts;
    const origin = this.origin;
    const minOrder = this.minOrder;
    const pairs = this.pairs;
    const link = this.link;
    const words = memory.words;
    let order;
    orderOfStep: {
      if (
        !((size & 0x1fffffff) === size && (align & ~align + 1 & 0x1fffffff) === align && align > 0)
      ) {
        order = this.orderOfUnusual("allocate", size, align);
        break orderOfStep;
      }
      const lastByte = (size > align ? size : align) - 1;
      order = 32 - Math.clz32(lastByte | minMask);
    }
    let from = order;
    for (; from <= topOrder; from++) {
      const block = fronts[from];
      if (block === -1) continue;
      const middle = block - origin | 1 << from;
      const pair = middle >>> minOrder | 0;
      pairs[pair >> 5] ^= 1 << pair;
      const value = words[(block >>> 2) + (0 * link >> 2)];
      fronts[from] = value;
      let half = from - 1;
      for (; half >= order; half--) {
        const upper = block + (1 << half);
        const pair2 = upper - origin >> minOrder;
        pairs[pair2 >> 5] ^= 1 << pair2;
        words[(upper >>> 2) + (0 * link >> 2)] = -1;
        fronts[half] = upper;
      }
      return block;
    }
    return -1;
  }

  free(block, size, align) {
    const minMask = this.minMask;
    const start = this.start;
    const last = this.last;
    const origin = this.origin;
    const reach = this.reach;
    const topOrder = this.topOrder;
    const memory = this.memory;
    const minOrder = this.minOrder;
    const pairs = this.pairs;
    const fronts = this.fronts;
    const link = this.link;
    const words = memory.words;
    let order2;
    orderOfStep: {
      if (
        !((size & 0x1fffffff) === size && (align & ~align + 1 & 0x1fffffff) === align && align > 0)
      ) {
        order2 = this.orderOfUnusual("free", size, align);
        break orderOfStep;
      }
      const lastByte = (size > align ? size : align) - 1;
      order2 = 32 - Math.clz32(lastByte | minMask);
    }
    const isPlaced = (block | 0) === block && (block >= start && block <= last) &&
      (block - origin & ~(-1 << order2)) === 0;
    if (order2 > reach || !isPlaced) throw this.rejection("free", block, size, align);
    let order = order2;
    for (; order < topOrder; order++) {
      const offset = block - origin;
      const buddy = (offset ^ 1 << order) + origin;
      const middle = block - origin | 1 << order;
      const pair = middle >>> minOrder | 0;
      const bits = pairs[pair >> 5] ^= 1 << pair;
      const isListed = (bits >> pair & 1) === 0;
      if (isListed) {
        unlinkFreeBlockStep: {
          const next = words[(buddy >>> 2) + (0 * link >> 2)];
          if (fronts[order] === buddy) {
            fronts[order] = next;
            break unlinkFreeBlockStep;
          }
          const previous = words[(buddy >>> 2) + (1 * link >> 2)];
          words[(previous >>> 2) + (0 * link >> 2)] = next;
          if (next !== -1) words[(next >>> 2) + (1 * link >> 2)] = previous;
        }
      } else {
        const front = fronts[order];
        words[(block >>> 2) + (0 * link >> 2)] = front;
        if (front !== -1) words[(front >>> 2) + (1 * link >> 2)] = block;
        fronts[order] = block;
      }
      const isMerged = isListed;
      if (!isMerged) return;
      block = (offset & ~(1 << order)) + origin;
    }
    const middle2 = block - origin | 1 << order;
    const pair2 = middle2 >>> minOrder | 0;
    pairs[pair2 >> 5] ^= 1 << pair2;
    const front2 = fronts[order];
    words[(block >>> 2) + (0 * link >> 2)] = front2;
    if (front2 !== -1) words[(front2 >>> 2) + (1 * link >> 2)] = block;
    fronts[order] = block;
  }

  realloc(block, oldSize, align, newSize) {
    const minMask = this.minMask;
    const start = this.start;
    const last = this.last;
    const origin = this.origin;
    const reach = this.reach;
    const memory = this.memory;
    const topOrder = this.topOrder;
    const fronts = this.fronts;
    const minOrder = this.minOrder;
    const pairs = this.pairs;
    const link = this.link;
    const words = memory.words;
    let order;
    orderOfStep: {
      if (
        !((oldSize & 0x1fffffff) === oldSize && (align & ~align + 1 & 0x1fffffff) === align &&
          align > 0)
      ) {
        order = this.orderOfUnusual("reallocate", oldSize, align);
        break orderOfStep;
      }
      const lastByte = (oldSize > align ? oldSize : align) - 1;
      order = 32 - Math.clz32(lastByte | minMask);
    }
    const isPlaced = (block | 0) === block && (block >= start && block <= last) &&
      (block - origin & ~(-1 << order)) === 0;
    if (order > reach || !isPlaced) throw this.rejection("reallocate", block, oldSize, align);
    let moved;
    allocStep: {
      let order2;
      orderOfStep2: {
        if (
          !((newSize & 0x1fffffff) === newSize && (align & ~align + 1 & 0x1fffffff) === align &&
            align > 0)
        ) {
          order2 = this.orderOfUnusual("allocate", newSize, align);
          break orderOfStep2;
        }
        const lastByte2 = (newSize > align ? newSize : align) - 1;
        order2 = 32 - Math.clz32(lastByte2 | minMask);
      }
      let from = order2;
      for (; from <= topOrder; from++) {
        const block2 = fronts[from];
        if (block2 === -1) continue;
        const middle = block2 - origin | 1 << from;
        const pair = middle >>> minOrder | 0;
        pairs[pair >> 5] ^= 1 << pair;
        const value = words[(block2 >>> 2) + (0 * link >> 2)];
        fronts[from] = value;
        let half = from - 1;
        for (; half >= order2; half--) {
          const upper = block2 + (1 << half);
          const pair2 = upper - origin >> minOrder;
          pairs[pair2 >> 5] ^= 1 << pair2;
          words[(upper >>> 2) + (0 * link >> 2)] = -1;
          fronts[half] = upper;
        }
        moved = block2;
        break allocStep;
      }
      moved = -1;
    }
    if (moved === -1) return -1;
    memory.copy(moved, block, oldSize < newSize ? oldSize : newSize);
    let block3 = block;
    freeStep: {
      let order4;
      orderOfStep3: {
        if (
          !((oldSize & 0x1fffffff) === oldSize && (align & ~align + 1 & 0x1fffffff) === align &&
            align > 0)
        ) {
          order4 = this.orderOfUnusual("free", oldSize, align);
          break orderOfStep3;
        }
        const lastByte3 = (oldSize > align ? oldSize : align) - 1;
        order4 = 32 - Math.clz32(lastByte3 | minMask);
      }
      const isPlaced2 = (block3 | 0) === block3 && (block3 >= start && block3 <= last) &&
        (block3 - origin & ~(-1 << order4)) === 0;
      if (order4 > reach || !isPlaced2) throw this.rejection("free", block3, oldSize, align);
      let order3 = order4;
      for (; order3 < topOrder; order3++) {
        const offset = block3 - origin;
        const buddy = (offset ^ 1 << order3) + origin;
        const middle2 = block3 - origin | 1 << order3;
        const pair3 = middle2 >>> minOrder | 0;
        const bits = pairs[pair3 >> 5] ^= 1 << pair3;
        const isListed = (bits >> pair3 & 1) === 0;
        if (isListed) {
          unlinkFreeBlockStep: {
            const next = words[(buddy >>> 2) + (0 * link >> 2)];
            if (fronts[order3] === buddy) {
              fronts[order3] = next;
              break unlinkFreeBlockStep;
            }
            const previous = words[(buddy >>> 2) + (1 * link >> 2)];
            words[(previous >>> 2) + (0 * link >> 2)] = next;
            if (next !== -1) words[(next >>> 2) + (1 * link >> 2)] = previous;
          }
        } else {
          const front = fronts[order3];
          words[(block3 >>> 2) + (0 * link >> 2)] = front;
          if (front !== -1) words[(front >>> 2) + (1 * link >> 2)] = block3;
          fronts[order3] = block3;
        }
        const isMerged = isListed;
        if (!isMerged) break freeStep;
        block3 = (offset & ~(1 << order3)) + origin;
      }
      const middle3 = block3 - origin | 1 << order3;
      const pair4 = middle3 >>> minOrder | 0;
      pairs[pair4 >> 5] ^= 1 << pair4;
      const front2 = fronts[order3];
      words[(block3 >>> 2) + (0 * link >> 2)] = front2;
      if (front2 !== -1) words[(front2 >>> 2) + (1 * link >> 2)] = block3;
      fronts[order3] = block3;
    }
    return moved;
  }
}

class FlatDoubleScanBuddy extends DoubleScanBuddy {
  alloc(size, align) {
    const minMask = this.minMask;
    const topOrder = this.topOrder;
    const memory = this.memory;
    const fronts = this.fronts;
    const link = this.link;
    const words = memory.words;
    let order;
    orderOfStep: {
      if (
        !((size & 0x1fffffff) === size && (align & ~align + 1 & 0x1fffffff) === align && align > 0)
      ) {
        order = this.orderOfUnusual("allocate", size, align);
        break orderOfStep;
      }
      const lastByte = (size > align ? size : align) - 1;
      order = 32 - Math.clz32(lastByte | minMask);
    }
    let from = order;
    for (; from <= topOrder; from++) {
      const block = fronts[from];
      if (block === -1) continue;
      const next = words[(block >>> 2) + (0 * link >> 2)];
      if (next !== -1) words[(next >>> 2) + (1 * link >> 2)] = -1;
      fronts[from] = next;
      let half = from - 1;
      for (; half >= order; half--) {
        const upper = block + (1 << half);
        const front = fronts[half];
        words[(upper >>> 2) + (0 * link >> 2)] = front;
        words[(upper >>> 2) + (1 * link >> 2)] = -1;
        if (front !== -1) words[(front >>> 2) + (1 * link >> 2)] = upper;
        fronts[half] = upper;
      }
      return block;
    }
    return -1;
  }

  free(block, size, align) {
    const minMask = this.minMask;
    const start = this.start;
    const last = this.last;
    const origin = this.origin;
    const reach = this.reach;
    const topOrder = this.topOrder;
    const memory = this.memory;
    const link = this.link;
    const fronts = this.fronts;
    const words = memory.words;
    let order2;
    orderOfStep: {
      if (
        !((size & 0x1fffffff) === size && (align & ~align + 1 & 0x1fffffff) === align && align > 0)
      ) {
        order2 = this.orderOfUnusual("free", size, align);
        break orderOfStep;
      }
      const lastByte = (size > align ? size : align) - 1;
      order2 = 32 - Math.clz32(lastByte | minMask);
    }
    const isPlaced = (block | 0) === block && (block >= start && block <= last) &&
      (block - origin & ~(-1 << order2)) === 0;
    if (order2 > reach || !isPlaced) throw this.rejection("free", block, size, align);
    let order = order2;
    for (; order < topOrder; order++) {
      const offset = block - origin;
      const buddy = (offset ^ 1 << order) + origin;
      let at;
      if (buddy >= start && buddy <= last) {
        at = fronts[order];
      } else {
        at = -1;
      }
      while (at !== -1 && at !== buddy) {
        at = words[(at >>> 2) + (0 * link >> 2)];
      }
      if (at === -1) {
        const front = fronts[order];
        words[(block >>> 2) + (0 * link >> 2)] = front;
        words[(block >>> 2) + (1 * link >> 2)] = -1;
        if (front !== -1) words[(front >>> 2) + (1 * link >> 2)] = block;
        fronts[order] = block;
      } else {
        const next = words[(buddy >>> 2) + (0 * link >> 2)];
        const previous = words[(buddy >>> 2) + (1 * link >> 2)];
        if (previous === -1) {
          fronts[order] = next;
        } else {
          words[(previous >>> 2) + (0 * link >> 2)] = next;
        }
        if (next !== -1) words[(next >>> 2) + (1 * link >> 2)] = previous;
      }
      const isMerged = at !== -1;
      if (!isMerged) return;
      block = (offset & ~(1 << order)) + origin;
    }
    const front2 = fronts[order];
    words[(block >>> 2) + (0 * link >> 2)] = front2;
    words[(block >>> 2) + (1 * link >> 2)] = -1;
    if (front2 !== -1) words[(front2 >>> 2) + (1 * link >> 2)] = block;
    fronts[order] = block;
  }

  realloc(block, oldSize, align, newSize) {
    const minMask = this.minMask;
    const start = this.start;
    const last = this.last;
    const origin = this.origin;
    const reach = this.reach;
    const memory = this.memory;
    const topOrder = this.topOrder;
    const fronts = this.fronts;
    const link = this.link;
    const words = memory.words;
    let order;
    orderOfStep: {
      if (
        !((oldSize & 0x1fffffff) === oldSize && (align & ~align + 1 & 0x1fffffff) === align &&
          align > 0)
      ) {
        order = this.orderOfUnusual("reallocate", oldSize, align);
        break orderOfStep;
      }
      const lastByte = (oldSize > align ? oldSize : align) - 1;
      order = 32 - Math.clz32(lastByte | minMask);
    }
    const isPlaced = (block | 0) === block && (block >= start && block <= last) &&
      (block - origin & ~(-1 << order)) === 0;
    if (order > reach || !isPlaced) throw this.rejection("reallocate", block, oldSize, align);
    let moved;
    allocStep: {
      let order2;
      orderOfStep2: {
        if (
          !((newSize & 0x1fffffff) === newSize && (align & ~align + 1 & 0x1fffffff) === align &&
            align > 0)
        ) {
          order2 = this.orderOfUnusual("allocate", newSize, align);
          break orderOfStep2;
        }
        const lastByte2 = (newSize > align ? newSize : align) - 1;
        order2 = 32 - Math.clz32(lastByte2 | minMask);
      }
      let from = order2;
      for (; from <= topOrder; from++) {
        const block2 = fronts[from];
        if (block2 === -1) continue;
        const next = words[(block2 >>> 2) + (0 * link >> 2)];
        if (next !== -1) words[(next >>> 2) + (1 * link >> 2)] = -1;
        fronts[from] = next;
        let half = from - 1;
        for (; half >= order2; half--) {
          const upper = block2 + (1 << half);
          const front = fronts[half];
          words[(upper >>> 2) + (0 * link >> 2)] = front;
          words[(upper >>> 2) + (1 * link >> 2)] = -1;
          if (front !== -1) words[(front >>> 2) + (1 * link >> 2)] = upper;
          fronts[half] = upper;
        }
        moved = block2;
        break allocStep;
      }
      moved = -1;
    }
    if (moved === -1) return -1;
    memory.copy(moved, block, oldSize < newSize ? oldSize : newSize);
    let block3 = block;
    freeStep: {
      let order4;
      orderOfStep3: {
        if (
          !((oldSize & 0x1fffffff) === oldSize && (align & ~align + 1 & 0x1fffffff) === align &&
            align > 0)
        ) {
          order4 = this.orderOfUnusual("free", oldSize, align);
          break orderOfStep3;
        }
        const lastByte3 = (oldSize > align ? oldSize : align) - 1;
        order4 = 32 - Math.clz32(lastByte3 | minMask);
      }
      const isPlaced2 = (block3 | 0) === block3 && (block3 >= start && block3 <= last) &&
        (block3 - origin & ~(-1 << order4)) === 0;
      if (order4 > reach || !isPlaced2) throw this.rejection("free", block3, oldSize, align);
      let order3 = order4;
      for (; order3 < topOrder; order3++) {
        const offset = block3 - origin;
        const buddy = (offset ^ 1 << order3) + origin;
        let at;
        if (buddy >= start && buddy <= last) {
          at = fronts[order3];
        } else {
          at = -1;
        }
        while (at !== -1 && at !== buddy) {
          at = words[(at >>> 2) + (0 * link >> 2)];
        }
        if (at === -1) {
          const front2 = fronts[order3];
          words[(block3 >>> 2) + (0 * link >> 2)] = front2;
          words[(block3 >>> 2) + (1 * link >> 2)] = -1;
          if (front2 !== -1) words[(front2 >>> 2) + (1 * link >> 2)] = block3;
          fronts[order3] = block3;
        } else {
          const next2 = words[(buddy >>> 2) + (0 * link >> 2)];
          const previous = words[(buddy >>> 2) + (1 * link >> 2)];
          if (previous === -1) {
            fronts[order3] = next2;
          } else {
            words[(previous >>> 2) + (0 * link >> 2)] = next2;
          }
          if (next2 !== -1) words[(next2 >>> 2) + (1 * link >> 2)] = previous;
        }
        const isMerged = at !== -1;
        if (!isMerged) break freeStep;
        block3 = (offset & ~(1 << order3)) + origin;
      }
      const front3 = fronts[order3];
      words[(block3 >>> 2) + (0 * link >> 2)] = front3;
      words[(block3 >>> 2) + (1 * link >> 2)] = -1;
      if (front3 !== -1) words[(front3 >>> 2) + (1 * link >> 2)] = block3;
      fronts[order3] = block3;
    }
    return moved;
  }
}

class FlatSingleScanBuddy extends SingleScanBuddy {
  alloc(size, align) {
    const minMask = this.minMask;
    const topOrder = this.topOrder;
    const memory = this.memory;
    const fronts = this.fronts;
    const words = memory.words;
    let order;
    orderOfStep: {
      if (
        !((size & 0x1fffffff) === size && (align & ~align + 1 & 0x1fffffff) === align && align > 0)
      ) {
        order = this.orderOfUnusual("allocate", size, align);
        break orderOfStep;
      }
      const lastByte = (size > align ? size : align) - 1;
      order = 32 - Math.clz32(lastByte | minMask);
    }
    let from = order;
    for (; from <= topOrder; from++) {
      const block = fronts[from];
      if (block === -1) continue;
      let next;
      if (from === topOrder) {
        next = -1;
      } else {
        next = words[(block >>> 2) + (0 * 8 >> 2)];
      }
      fronts[from] = next;
      let half = from - 1;
      for (; half >= order; half--) {
        const upper = block + (1 << half);
        const value = fronts[half];
        words[(upper >>> 2) + (0 * 8 >> 2)] = value;
        fronts[half] = upper;
      }
      return block;
    }
    return -1;
  }

  free(block, size, align) {
    const minMask = this.minMask;
    const start = this.start;
    const last = this.last;
    const origin = this.origin;
    const reach = this.reach;
    const topOrder = this.topOrder;
    const memory = this.memory;
    const fronts = this.fronts;
    const words = memory.words;
    let order2;
    orderOfStep: {
      if (
        !((size & 0x1fffffff) === size && (align & ~align + 1 & 0x1fffffff) === align && align > 0)
      ) {
        order2 = this.orderOfUnusual("free", size, align);
        break orderOfStep;
      }
      const lastByte = (size > align ? size : align) - 1;
      order2 = 32 - Math.clz32(lastByte | minMask);
    }
    const isPlaced = (block | 0) === block && (block >= start && block <= last) &&
      (block - origin & ~(-1 << order2)) === 0;
    if (order2 > reach || !isPlaced) throw this.rejection("free", block, size, align);
    let order = order2;
    for (; order < topOrder; order++) {
      const offset = block - origin;
      const buddy = (offset ^ 1 << order) + origin;
      let isMerged;
      unlinkBuddyOrPushStep: {
        let removeResult;
        removeStep: {
          let previous = -1;
          let at = fronts[order];
          for (; at !== -1;) {
            const next = words[(at >>> 2) + (0 * 8 >> 2)];
            if (at === buddy) {
              if (previous === -1) {
                fronts[order] = next;
              } else {
                words[(previous >>> 2) + (0 * 8 >> 2)] = next;
              }
              removeResult = true;
              break removeStep;
            }
            previous = at;
            at = next;
          }
          removeResult = false;
        }
        if (removeResult) {
          isMerged = true;
          break unlinkBuddyOrPushStep;
        }
        const value = fronts[order];
        words[(block >>> 2) + (0 * 8 >> 2)] = value;
        fronts[order] = block;
        isMerged = false;
      }
      if (!isMerged) return;
      block = (offset & ~(1 << order)) + origin;
    }
    const value2 = fronts[order];
    words[(block >>> 2) + (0 * 8 >> 2)] = value2;
    fronts[order] = block;
  }

  realloc(block, oldSize, align, newSize) {
    const minMask = this.minMask;
    const start = this.start;
    const last = this.last;
    const origin = this.origin;
    const reach = this.reach;
    const memory = this.memory;
    const topOrder = this.topOrder;
    const fronts = this.fronts;
    const words = memory.words;
    let order;
    orderOfStep: {
      if (
        !((oldSize & 0x1fffffff) === oldSize && (align & ~align + 1 & 0x1fffffff) === align &&
          align > 0)
      ) {
        order = this.orderOfUnusual("reallocate", oldSize, align);
        break orderOfStep;
      }
      const lastByte = (oldSize > align ? oldSize : align) - 1;
      order = 32 - Math.clz32(lastByte | minMask);
    }
    const isPlaced = (block | 0) === block && (block >= start && block <= last) &&
      (block - origin & ~(-1 << order)) === 0;
    if (order > reach || !isPlaced) throw this.rejection("reallocate", block, oldSize, align);
    let moved;
    allocStep: {
      let order2;
      orderOfStep2: {
        if (
          !((newSize & 0x1fffffff) === newSize && (align & ~align + 1 & 0x1fffffff) === align &&
            align > 0)
        ) {
          order2 = this.orderOfUnusual("allocate", newSize, align);
          break orderOfStep2;
        }
        const lastByte2 = (newSize > align ? newSize : align) - 1;
        order2 = 32 - Math.clz32(lastByte2 | minMask);
      }
      let from = order2;
      for (; from <= topOrder; from++) {
        const block2 = fronts[from];
        if (block2 === -1) continue;
        let next;
        if (from === topOrder) {
          next = -1;
        } else {
          next = words[(block2 >>> 2) + (0 * 8 >> 2)];
        }
        fronts[from] = next;
        let half = from - 1;
        for (; half >= order2; half--) {
          const upper = block2 + (1 << half);
          const value = fronts[half];
          words[(upper >>> 2) + (0 * 8 >> 2)] = value;
          fronts[half] = upper;
        }
        moved = block2;
        break allocStep;
      }
      moved = -1;
    }
    if (moved === -1) return -1;
    memory.copy(moved, block, oldSize < newSize ? oldSize : newSize);
    let block3 = block;
    freeStep: {
      let order4;
      orderOfStep3: {
        if (
          !((oldSize & 0x1fffffff) === oldSize && (align & ~align + 1 & 0x1fffffff) === align &&
            align > 0)
        ) {
          order4 = this.orderOfUnusual("free", oldSize, align);
          break orderOfStep3;
        }
        const lastByte3 = (oldSize > align ? oldSize : align) - 1;
        order4 = 32 - Math.clz32(lastByte3 | minMask);
      }
      const isPlaced2 = (block3 | 0) === block3 && (block3 >= start && block3 <= last) &&
        (block3 - origin & ~(-1 << order4)) === 0;
      if (order4 > reach || !isPlaced2) throw this.rejection("free", block3, oldSize, align);
      let order3 = order4;
      for (; order3 < topOrder; order3++) {
        const offset = block3 - origin;
        const buddy = (offset ^ 1 << order3) + origin;
        let isMerged;
        unlinkBuddyOrPushStep: {
          let removeResult;
          removeStep: {
            let previous = -1;
            let at = fronts[order3];
            for (; at !== -1;) {
              const next2 = words[(at >>> 2) + (0 * 8 >> 2)];
              if (at === buddy) {
                if (previous === -1) {
                  fronts[order3] = next2;
                } else {
                  words[(previous >>> 2) + (0 * 8 >> 2)] = next2;
                }
                removeResult = true;
                break removeStep;
              }
              previous = at;
              at = next2;
            }
            removeResult = false;
          }
          if (removeResult) {
            isMerged = true;
            break unlinkBuddyOrPushStep;
          }
          const value2 = fronts[order3];
          words[(block3 >>> 2) + (0 * 8 >> 2)] = value2;
          fronts[order3] = block3;
          isMerged = false;
        }
        if (!isMerged) break freeStep;
        block3 = (offset & ~(1 << order3)) + origin;
      }
      const value3 = fronts[order3];
      words[(block3 >>> 2) + (0 * 8 >> 2)] = value3;
      fronts[order3] = block3;
    }
    return moved;
  }
}

class FlatRestackingBuddy extends RestackingBuddy {
  alloc(size, align) {
    const minMask = this.minMask;
    const topOrder = this.topOrder;
    const memory = this.memory;
    const fronts = this.fronts;
    const words = memory.words;
    let order;
    orderOfStep: {
      if (
        !((size & 0x1fffffff) === size && (align & ~align + 1 & 0x1fffffff) === align && align > 0)
      ) {
        order = this.orderOfUnusual("allocate", size, align);
        break orderOfStep;
      }
      const lastByte = (size > align ? size : align) - 1;
      order = 32 - Math.clz32(lastByte | minMask);
    }
    let from = order;
    for (; from <= topOrder; from++) {
      const block = fronts[from];
      if (block === -1) continue;
      let next;
      if (from === topOrder) {
        next = -1;
      } else {
        next = words[(block >>> 2) + (0 * 8 >> 2)];
      }
      fronts[from] = next;
      let half = from - 1;
      for (; half >= order; half--) {
        const upper = block + (1 << half);
        const value = fronts[half];
        words[(upper >>> 2) + (0 * 8 >> 2)] = value;
        fronts[half] = upper;
        const value2 = fronts[half];
        words[(block >>> 2) + (0 * 8 >> 2)] = value2;
        fronts[half] = block;
        let next2;
        if (half === topOrder) {
          next2 = -1;
        } else {
          next2 = words[(block >>> 2) + (0 * 8 >> 2)];
        }
        fronts[half] = next2;
      }
      return block;
    }
    return -1;
  }

  free(block, size, align) {
    const minMask = this.minMask;
    const start = this.start;
    const last = this.last;
    const origin = this.origin;
    const reach = this.reach;
    const topOrder = this.topOrder;
    const memory = this.memory;
    const fronts = this.fronts;
    const words = memory.words;
    let order2;
    orderOfStep: {
      if (
        !((size & 0x1fffffff) === size && (align & ~align + 1 & 0x1fffffff) === align && align > 0)
      ) {
        order2 = this.orderOfUnusual("free", size, align);
        break orderOfStep;
      }
      const lastByte = (size > align ? size : align) - 1;
      order2 = 32 - Math.clz32(lastByte | minMask);
    }
    const isPlaced = (block | 0) === block && (block >= start && block <= last) &&
      (block - origin & ~(-1 << order2)) === 0;
    if (order2 > reach || !isPlaced) throw this.rejection("free", block, size, align);
    let order = order2;
    for (; order < topOrder; order++) {
      const offset = block - origin;
      const buddy = (offset ^ 1 << order) + origin;
      const value = fronts[order];
      words[(block >>> 2) + (0 * 8 >> 2)] = value;
      fronts[order] = block;
      let isListed;
      removeStep: {
        let previous = -1;
        let at = fronts[order];
        for (; at !== -1;) {
          const next = words[(at >>> 2) + (0 * 8 >> 2)];
          if (at === buddy) {
            if (previous === -1) {
              fronts[order] = next;
            } else {
              words[(previous >>> 2) + (0 * 8 >> 2)] = next;
            }
            isListed = true;
            break removeStep;
          }
          previous = at;
          at = next;
        }
        isListed = false;
      }
      if (isListed) {
        let next2;
        if (order === topOrder) {
          next2 = -1;
        } else {
          next2 = words[(block >>> 2) + (0 * 8 >> 2)];
        }
        fronts[order] = next2;
      }
      const isMerged = isListed;
      if (!isMerged) return;
      block = (offset & ~(1 << order)) + origin;
    }
    const value2 = fronts[order];
    words[(block >>> 2) + (0 * 8 >> 2)] = value2;
    fronts[order] = block;
  }

  realloc(block, oldSize, align, newSize) {
    const minMask = this.minMask;
    const start = this.start;
    const last = this.last;
    const origin = this.origin;
    const reach = this.reach;
    const memory = this.memory;
    const topOrder = this.topOrder;
    const fronts = this.fronts;
    const words = memory.words;
    let order;
    orderOfStep: {
      if (
        !((oldSize & 0x1fffffff) === oldSize && (align & ~align + 1 & 0x1fffffff) === align &&
          align > 0)
      ) {
        order = this.orderOfUnusual("reallocate", oldSize, align);
        break orderOfStep;
      }
      const lastByte = (oldSize > align ? oldSize : align) - 1;
      order = 32 - Math.clz32(lastByte | minMask);
    }
    const isPlaced = (block | 0) === block && (block >= start && block <= last) &&
      (block - origin & ~(-1 << order)) === 0;
    if (order > reach || !isPlaced) throw this.rejection("reallocate", block, oldSize, align);
    let moved;
    allocStep: {
      let order2;
      orderOfStep2: {
        if (
          !((newSize & 0x1fffffff) === newSize && (align & ~align + 1 & 0x1fffffff) === align &&
            align > 0)
        ) {
          order2 = this.orderOfUnusual("allocate", newSize, align);
          break orderOfStep2;
        }
        const lastByte2 = (newSize > align ? newSize : align) - 1;
        order2 = 32 - Math.clz32(lastByte2 | minMask);
      }
      let from = order2;
      for (; from <= topOrder; from++) {
        const block2 = fronts[from];
        if (block2 === -1) continue;
        let next;
        if (from === topOrder) {
          next = -1;
        } else {
          next = words[(block2 >>> 2) + (0 * 8 >> 2)];
        }
        fronts[from] = next;
        let half = from - 1;
        for (; half >= order2; half--) {
          const upper = block2 + (1 << half);
          const value = fronts[half];
          words[(upper >>> 2) + (0 * 8 >> 2)] = value;
          fronts[half] = upper;
          const value2 = fronts[half];
          words[(block2 >>> 2) + (0 * 8 >> 2)] = value2;
          fronts[half] = block2;
          let next2;
          if (half === topOrder) {
            next2 = -1;
          } else {
            next2 = words[(block2 >>> 2) + (0 * 8 >> 2)];
          }
          fronts[half] = next2;
        }
        moved = block2;
        break allocStep;
      }
      moved = -1;
    }
    if (moved === -1) return -1;
    memory.copy(moved, block, oldSize < newSize ? oldSize : newSize);
    let block3 = block;
    freeStep: {
      let order4;
      orderOfStep3: {
        if (
          !((oldSize & 0x1fffffff) === oldSize && (align & ~align + 1 & 0x1fffffff) === align &&
            align > 0)
        ) {
          order4 = this.orderOfUnusual("free", oldSize, align);
          break orderOfStep3;
        }
        const lastByte3 = (oldSize > align ? oldSize : align) - 1;
        order4 = 32 - Math.clz32(lastByte3 | minMask);
      }
      const isPlaced2 = (block3 | 0) === block3 && (block3 >= start && block3 <= last) &&
        (block3 - origin & ~(-1 << order4)) === 0;
      if (order4 > reach || !isPlaced2) throw this.rejection("free", block3, oldSize, align);
      let order3 = order4;
      for (; order3 < topOrder; order3++) {
        const offset = block3 - origin;
        const buddy = (offset ^ 1 << order3) + origin;
        const value3 = fronts[order3];
        words[(block3 >>> 2) + (0 * 8 >> 2)] = value3;
        fronts[order3] = block3;
        let isListed;
        removeStep: {
          let previous = -1;
          let at = fronts[order3];
          for (; at !== -1;) {
            const next3 = words[(at >>> 2) + (0 * 8 >> 2)];
            if (at === buddy) {
              if (previous === -1) {
                fronts[order3] = next3;
              } else {
                words[(previous >>> 2) + (0 * 8 >> 2)] = next3;
              }
              isListed = true;
              break removeStep;
            }
            previous = at;
            at = next3;
          }
          isListed = false;
        }
        if (isListed) {
          let next4;
          if (order3 === topOrder) {
            next4 = -1;
          } else {
            next4 = words[(block3 >>> 2) + (0 * 8 >> 2)];
          }
          fronts[order3] = next4;
        }
        const isMerged = isListed;
        if (!isMerged) break freeStep;
        block3 = (offset & ~(1 << order3)) + origin;
      }
      const value4 = fronts[order3];
      words[(block3 >>> 2) + (0 * 8 >> 2)] = value4;
      fronts[order3] = block3;
    }
    return moved;
  }
}

export const formOf = flatForms([
  FlatLookupBuddy,
  FlatDoubleScanBuddy,
  FlatSingleScanBuddy,
  FlatRestackingBuddy,
], { "origin": 0, "start": 0, "minOrder": 4, "minMask": 15, "link": 8 });
