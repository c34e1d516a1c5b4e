// Written by `deno task flatten`. Do not edit: change the classes that these extend.
// deno-lint-ignore-file
// @ts-nocheck -- the inlined steps use private members
import { TlsfBlocks } from "./blocks.ts";
import { WideTlsfBlocks } from "./wide.ts";
import { flatForms } from "../common/forms.ts";
import { addressError } from "../common/request.ts";

class FlatTlsfBlocks extends TlsfBlocks {
  alloc(size, align) {
    const memory = this.memory;
    const word = this.word;
    const mask = this.mask;
    const columnBits = this.columnBits;
    const rows = this.rows;
    const control = this.control;
    const lastColumn = this.lastColumn;
    const words = memory.words;
    if (
      !((size & 0x1fffffff) === size && (align & ~align + 1 & 0x1fffffff) === align && align > 0) &&
      this.isOversized("allocate", size, align)
    ) return -1;
    const padding = (align - 1 | 2 * word - 1) + 1;
    let list;
    const size2 = size + padding + mask & ~mask;
    searchFreeListStep: {
      const zeros = Math.clz32(size2);
      const normalised = size2 << zeros;
      const column = (normalised - 1 >>> 31 - columnBits) + 1;
      const first = (Math.clz32(word << 3) - zeros << columnBits) + column;
      const row = first >> columnBits;
      if (row >= rows) {
        list = -1;
        break searchFreeListStep;
      }
      const columns = control[1 + row] >> (first & lastColumn);
      if (columns !== 0) {
        list = first + (31 - Math.clz32(columns & -columns));
      } else {
        firstAboveStep: {
          const rowsInUse = control[0];
          const higher = rowsInUse & -2 << row;
          if (higher === 0) {
            list = -1;
            break firstAboveStep;
          }
          const found = 31 - Math.clz32(higher & -higher);
          const first2 = found << columnBits;
          const columns2 = control[1 + found] >> (first2 & lastColumn);
          list = first2 + (31 - Math.clz32(columns2 & -columns2));
        }
      }
    }
    if (list === -1) return -1;
    const block = control[65 + list];
    const room = words[(block >>> 2) + (0 * word >> 2)];
    const next = words[(block >>> 2) + (2 * word >> 2)];
    if (next !== -1) words[(next >>> 2) + (3 * word >> 2)] = -1;
    setFirstBlockStep: {
      control[65 + list] = next;
      if (next !== -1) break setFirstBlockStep;
      const row2 = list >> columnBits;
      const isRowEmpty = (control[1 + row2] ^= 1 << (list & lastColumn)) === 0;
      if (isRowEmpty) control[0] ^= 1 << row2;
    }
    const payload = (block | (align - 1 | 2 * word - 1)) + 1;
    const fitted = payload - block + size + mask & ~mask;
    words[(block >>> 2) + (0 * word >> 2)] = fitted | 1;
    if (align > mask) words[(payload >>> 2) + (-1 * word >> 2)] = block;
    if (fitted < room) {
      const rest = block + fitted;
      words[(rest >>> 2) + (0 * word >> 2)] = room - fitted;
      words[(rest >>> 2) + (1 * word >> 2)] = block;
      words[(block + room >>> 2) + (1 * word >> 2)] = rest;
      linkFreeBlockStep: {
        const size3 = room - fitted;
        const zeros2 = Math.clz32(size3);
        const normalised2 = size3 << zeros2;
        const column2 = normalised2 >>> 31 - columnBits;
        const list2 = (Math.clz32(word << 3) - zeros2 << columnBits) + column2;
        const next2 = control[65 + list2];
        words[(rest >>> 2) + (2 * word >> 2)] = next2;
        words[(rest >>> 2) + (3 * word >> 2)] = -1;
        if (next2 !== -1) words[(next2 >>> 2) + (3 * word >> 2)] = rest;
        control[65 + list2] = rest;
        if (next2 !== -1 && !false) break linkFreeBlockStep;
        const row3 = list2 >> columnBits;
        control[1 + row3] |= 1 << (list2 & lastColumn);
        control[0] |= 1 << row3;
      }
    }
    return payload;
  }

  free(payload) {
    const last = this.last;
    const mask = this.mask;
    const word = this.word;
    const memory = this.memory;
    const words = memory.words;
    const columnBits = this.columnBits;
    const control = this.control;
    const lastColumn = this.lastColumn;
    let block;
    blockOfStep: {
      if ((payload & ~7) !== payload || payload <= 0 || payload > last) {
        throw addressError("free", payload);
      }
      if ((payload & mask) !== 0) {
        block = payload - 2 * word;
        break blockOfStep;
      }
      block = words[(payload >>> 2) + (-1 * word >> 2)];
    }
    const sizeWord = words[(block >>> 2) + (0 * word >> 2)];
    if ((sizeWord & mask) !== 1) throw addressError("free", payload);
    const size = sizeWord ^ 1;
    let above;
    const block2 = block + size;
    absorbStep: {
      const sizeWord2 = words[(block2 >>> 2) + (0 * word >> 2)];
      if (!((sizeWord2 & 1) === 0)) {
        above = 0;
        break absorbStep;
      }
      const next = words[(block2 >>> 2) + (2 * word >> 2)];
      const previous = words[(block2 >>> 2) + (3 * word >> 2)];
      if (next !== -1) words[(next >>> 2) + (3 * word >> 2)] = previous;
      if (previous !== -1) {
        words[(previous >>> 2) + (2 * word >> 2)] = next;
      } else {
        const zeros = Math.clz32(sizeWord2);
        const normalised = sizeWord2 << zeros;
        const column = normalised >>> 31 - columnBits;
        const list = (Math.clz32(word << 3) - zeros << columnBits) + column;
        setFirstBlockStep: {
          control[65 + list] = next;
          if (next !== -1) break setFirstBlockStep;
          const row = list >> columnBits;
          const isRowEmpty = (control[1 + row] ^= 1 << (list & lastColumn)) === 0;
          if (isRowEmpty) control[0] ^= 1 << row;
        }
      }
      above = sizeWord2;
    }
    let below;
    const below2 = words[(block >>> 2) + (1 * word >> 2)];
    if (below2 === -1) {
      below = 0;
    } else {
      absorbStep2: {
        const sizeWord3 = words[(below2 >>> 2) + (0 * word >> 2)];
        if (!((sizeWord3 & 1) === 0)) {
          below = 0;
          break absorbStep2;
        }
        const next2 = words[(below2 >>> 2) + (2 * word >> 2)];
        const previous2 = words[(below2 >>> 2) + (3 * word >> 2)];
        if (next2 !== -1) words[(next2 >>> 2) + (3 * word >> 2)] = previous2;
        if (previous2 !== -1) {
          words[(previous2 >>> 2) + (2 * word >> 2)] = next2;
        } else {
          const zeros2 = Math.clz32(sizeWord3);
          const normalised2 = sizeWord3 << zeros2;
          const column2 = normalised2 >>> 31 - columnBits;
          const list2 = (Math.clz32(word << 3) - zeros2 << columnBits) + column2;
          setFirstBlockStep2: {
            control[65 + list2] = next2;
            if (next2 !== -1) break setFirstBlockStep2;
            const row2 = list2 >> columnBits;
            const isRowEmpty2 = (control[1 + row2] ^= 1 << (list2 & lastColumn)) === 0;
            if (isRowEmpty2) control[0] ^= 1 << row2;
          }
        }
        below = sizeWord3;
      }
    }
    const start = block - below;
    const merged = below + size + above;
    words[(start >>> 2) + (0 * word >> 2)] = merged;
    if (merged !== size) words[(start + merged >>> 2) + (1 * word >> 2)] = start;
    linkFreeBlockStep: {
      const zeros3 = Math.clz32(merged);
      const normalised3 = merged << zeros3;
      const column3 = normalised3 >>> 31 - columnBits;
      const list3 = (Math.clz32(word << 3) - zeros3 << columnBits) + column3;
      const next3 = control[65 + list3];
      words[(start >>> 2) + (2 * word >> 2)] = next3;
      words[(start >>> 2) + (3 * word >> 2)] = -1;
      if (next3 !== -1) words[(next3 >>> 2) + (3 * word >> 2)] = start;
      control[65 + list3] = start;
      if (next3 !== -1 && !false) break linkFreeBlockStep;
      const row3 = list3 >> columnBits;
      control[1 + row3] |= 1 << (list3 & lastColumn);
      control[0] |= 1 << row3;
    }
  }

  realloc(payload, align, newSize) {
    const last = this.last;
    const mask = this.mask;
    const word = this.word;
    const memory = this.memory;
    const words = memory.words;
    const columnBits = this.columnBits;
    const control = this.control;
    const lastColumn = this.lastColumn;
    let isOversized;
    isOversized =
      !((newSize & 0x1fffffff) === newSize && (align & ~align + 1 & 0x1fffffff) === align &&
        align > 0) && this.isOversized("reallocate", newSize, align);
    let block;
    blockOfStep: {
      if ((payload & ~7) !== payload || payload <= 0 || payload > last) {
        throw addressError("reallocate", payload);
      }
      if ((payload & mask) !== 0) {
        block = payload - 2 * word;
        break blockOfStep;
      }
      block = words[(payload >>> 2) + (-1 * word >> 2)];
    }
    const sizeWord = words[(block >>> 2) + (0 * word >> 2)];
    if ((sizeWord & mask) !== 1) throw addressError("reallocate", payload);
    const size = sizeWord ^ 1;
    if (isOversized) return -1;
    if ((payload & align - 1) !== 0) {
      throw addressError(`reallocate with alignment ${align}`, payload);
    }
    const fitted = payload - block + newSize + mask & ~mask;
    if (fitted === size) return payload;
    const sizeWord2 = words[(block + size >>> 2) + (0 * word >> 2)];
    const above = (sizeWord2 & 1) === 0 ? sizeWord2 : 0;
    if (fitted > size + above) {
      const usable = block + size - payload;
      let below;
      const below2 = words[(block >>> 2) + (1 * word >> 2)];
      if (below2 === -1) {
        below = 0;
      } else {
        const sizeWord3 = words[(below2 >>> 2) + (0 * word >> 2)];
        below = (sizeWord3 & 1) === 0 ? sizeWord3 : 0;
      }
      const start = block - below;
      const slid = (start | (align - 1 | 2 * word - 1)) + 1;
      const fitted2 = slid - start + newSize + mask & ~mask;
      const room = below + size + above;
      if (below === 0 || fitted2 > room) {
        const moved = this.alloc(newSize, align);
        if (moved === -1) return -1;
        memory.copy(moved, payload, usable);
        let above2;
        const block2 = block + size;
        absorbStep: {
          const sizeWord4 = words[(block2 >>> 2) + (0 * word >> 2)];
          if (!((sizeWord4 & 1) === 0)) {
            above2 = 0;
            break absorbStep;
          }
          const next = words[(block2 >>> 2) + (2 * word >> 2)];
          const previous = words[(block2 >>> 2) + (3 * word >> 2)];
          if (next !== -1) words[(next >>> 2) + (3 * word >> 2)] = previous;
          if (previous !== -1) {
            words[(previous >>> 2) + (2 * word >> 2)] = next;
          } else {
            const zeros = Math.clz32(sizeWord4);
            const normalised = sizeWord4 << zeros;
            const column = normalised >>> 31 - columnBits;
            const list = (Math.clz32(word << 3) - zeros << columnBits) + column;
            setFirstBlockStep: {
              control[65 + list] = next;
              if (next !== -1) break setFirstBlockStep;
              const row = list >> columnBits;
              const isRowEmpty = (control[1 + row] ^= 1 << (list & lastColumn)) === 0;
              if (isRowEmpty) control[0] ^= 1 << row;
            }
          }
          above2 = sizeWord4;
        }
        let below3;
        const below4 = words[(block >>> 2) + (1 * word >> 2)];
        if (below4 === -1) {
          below3 = 0;
        } else {
          absorbStep2: {
            const sizeWord5 = words[(below4 >>> 2) + (0 * word >> 2)];
            if (!((sizeWord5 & 1) === 0)) {
              below3 = 0;
              break absorbStep2;
            }
            const next2 = words[(below4 >>> 2) + (2 * word >> 2)];
            const previous2 = words[(below4 >>> 2) + (3 * word >> 2)];
            if (next2 !== -1) words[(next2 >>> 2) + (3 * word >> 2)] = previous2;
            if (previous2 !== -1) {
              words[(previous2 >>> 2) + (2 * word >> 2)] = next2;
            } else {
              const zeros2 = Math.clz32(sizeWord5);
              const normalised2 = sizeWord5 << zeros2;
              const column2 = normalised2 >>> 31 - columnBits;
              const list2 = (Math.clz32(word << 3) - zeros2 << columnBits) + column2;
              setFirstBlockStep2: {
                control[65 + list2] = next2;
                if (next2 !== -1) break setFirstBlockStep2;
                const row2 = list2 >> columnBits;
                const isRowEmpty2 = (control[1 + row2] ^= 1 << (list2 & lastColumn)) === 0;
                if (isRowEmpty2) control[0] ^= 1 << row2;
              }
            }
            below3 = sizeWord5;
          }
        }
        const start2 = block - below3;
        const merged = below3 + size + above2;
        words[(start2 >>> 2) + (0 * word >> 2)] = merged;
        if (merged !== size) words[(start2 + merged >>> 2) + (1 * word >> 2)] = start2;
        linkFreeBlockStep: {
          const zeros3 = Math.clz32(merged);
          const normalised3 = merged << zeros3;
          const column3 = normalised3 >>> 31 - columnBits;
          const list3 = (Math.clz32(word << 3) - zeros3 << columnBits) + column3;
          const next3 = control[65 + list3];
          words[(start2 >>> 2) + (2 * word >> 2)] = next3;
          words[(start2 >>> 2) + (3 * word >> 2)] = -1;
          if (next3 !== -1) words[(next3 >>> 2) + (3 * word >> 2)] = start2;
          control[65 + list3] = start2;
          if (next3 !== -1 && !false) break linkFreeBlockStep;
          const row3 = list3 >> columnBits;
          control[1 + row3] |= 1 << (list3 & lastColumn);
          control[0] |= 1 << row3;
        }
        return moved;
      }
      const next4 = words[(start >>> 2) + (2 * word >> 2)];
      const previous3 = words[(start >>> 2) + (3 * word >> 2)];
      if (next4 !== -1) words[(next4 >>> 2) + (3 * word >> 2)] = previous3;
      if (previous3 !== -1) {
        words[(previous3 >>> 2) + (2 * word >> 2)] = next4;
      } else {
        const zeros4 = Math.clz32(below);
        const normalised4 = below << zeros4;
        const column4 = normalised4 >>> 31 - columnBits;
        const list4 = (Math.clz32(word << 3) - zeros4 << columnBits) + column4;
        setFirstBlockStep3: {
          control[65 + list4] = next4;
          if (next4 !== -1) break setFirstBlockStep3;
          const row4 = list4 >> columnBits;
          const isRowEmpty3 = (control[1 + row4] ^= 1 << (list4 & lastColumn)) === 0;
          if (isRowEmpty3) control[0] ^= 1 << row4;
        }
      }
      if (above !== 0) {
        const block3 = block + size;
        const next5 = words[(block3 >>> 2) + (2 * word >> 2)];
        const previous4 = words[(block3 >>> 2) + (3 * word >> 2)];
        if (next5 !== -1) words[(next5 >>> 2) + (3 * word >> 2)] = previous4;
        if (previous4 !== -1) {
          words[(previous4 >>> 2) + (2 * word >> 2)] = next5;
        } else {
          const zeros5 = Math.clz32(above);
          const normalised5 = above << zeros5;
          const column5 = normalised5 >>> 31 - columnBits;
          const list5 = (Math.clz32(word << 3) - zeros5 << columnBits) + column5;
          setFirstBlockStep4: {
            control[65 + list5] = next5;
            if (next5 !== -1) break setFirstBlockStep4;
            const row5 = list5 >> columnBits;
            const isRowEmpty4 = (control[1 + row5] ^= 1 << (list5 & lastColumn)) === 0;
            if (isRowEmpty4) control[0] ^= 1 << row5;
          }
        }
      }
      memory.copy(slid, payload, usable);
      if (align > mask) words[(slid >>> 2) + (-1 * word >> 2)] = start;
      words[(start >>> 2) + (0 * word >> 2)] = fitted2 | 1;
      if (fitted2 < room) {
        const rest = start + fitted2;
        words[(rest >>> 2) + (0 * word >> 2)] = room - fitted2;
        words[(rest >>> 2) + (1 * word >> 2)] = start;
        words[(start + room >>> 2) + (1 * word >> 2)] = rest;
        linkFreeBlockStep2: {
          const size2 = room - fitted2;
          const zeros6 = Math.clz32(size2);
          const normalised6 = size2 << zeros6;
          const column6 = normalised6 >>> 31 - columnBits;
          const list6 = (Math.clz32(word << 3) - zeros6 << columnBits) + column6;
          const next6 = control[65 + list6];
          words[(rest >>> 2) + (2 * word >> 2)] = next6;
          words[(rest >>> 2) + (3 * word >> 2)] = -1;
          if (next6 !== -1) words[(next6 >>> 2) + (3 * word >> 2)] = rest;
          control[65 + list6] = rest;
          if (next6 !== -1 && !false) break linkFreeBlockStep2;
          const row6 = list6 >> columnBits;
          control[1 + row6] |= 1 << (list6 & lastColumn);
          control[0] |= 1 << row6;
        }
      } else {
        words[(start + room >>> 2) + (1 * word >> 2)] = start;
      }
      return slid;
    }
    if (above !== 0) {
      const block4 = block + size;
      const next7 = words[(block4 >>> 2) + (2 * word >> 2)];
      const previous5 = words[(block4 >>> 2) + (3 * word >> 2)];
      if (next7 !== -1) words[(next7 >>> 2) + (3 * word >> 2)] = previous5;
      if (previous5 !== -1) {
        words[(previous5 >>> 2) + (2 * word >> 2)] = next7;
      } else {
        const zeros7 = Math.clz32(above);
        const normalised7 = above << zeros7;
        const column7 = normalised7 >>> 31 - columnBits;
        const list7 = (Math.clz32(word << 3) - zeros7 << columnBits) + column7;
        setFirstBlockStep5: {
          control[65 + list7] = next7;
          if (next7 !== -1) break setFirstBlockStep5;
          const row7 = list7 >> columnBits;
          const isRowEmpty5 = (control[1 + row7] ^= 1 << (list7 & lastColumn)) === 0;
          if (isRowEmpty5) control[0] ^= 1 << row7;
        }
      }
    }
    const room2 = size + above;
    words[(block >>> 2) + (0 * word >> 2)] = fitted | 1;
    if (fitted < room2) {
      const rest2 = block + fitted;
      words[(rest2 >>> 2) + (0 * word >> 2)] = room2 - fitted;
      words[(rest2 >>> 2) + (1 * word >> 2)] = block;
      words[(block + room2 >>> 2) + (1 * word >> 2)] = rest2;
      linkFreeBlockStep3: {
        const size3 = room2 - fitted;
        const zeros8 = Math.clz32(size3);
        const normalised8 = size3 << zeros8;
        const column8 = normalised8 >>> 31 - columnBits;
        const list8 = (Math.clz32(word << 3) - zeros8 << columnBits) + column8;
        const next8 = control[65 + list8];
        words[(rest2 >>> 2) + (2 * word >> 2)] = next8;
        words[(rest2 >>> 2) + (3 * word >> 2)] = -1;
        if (next8 !== -1) words[(next8 >>> 2) + (3 * word >> 2)] = rest2;
        control[65 + list8] = rest2;
        if (next8 !== -1 && !false) break linkFreeBlockStep3;
        const row8 = list8 >> columnBits;
        control[1 + row8] |= 1 << (list8 & lastColumn);
        control[0] |= 1 << row8;
      }
    } else {
      words[(block + room2 >>> 2) + (1 * word >> 2)] = block;
    }
    return payload;
  }
}

class FlatWideTlsfBlocks extends WideTlsfBlocks {
  alloc(size, align) {
    const memory = this.memory;
    const word = this.word;
    const mask = this.mask;
    const columnBits = this.columnBits;
    const rows = this.rows;
    const control = this.control;
    const upper2 = this.upper;
    const words = memory.words;
    if (
      !((size & 0x1fffffff) === size && (align & ~align + 1 & 0x1fffffff) === align && align > 0) &&
      this.isOversized("allocate", size, align)
    ) return -1;
    const padding = (align - 1 | 2 * word - 1) + 1;
    let list;
    const size2 = size + padding + mask & ~mask;
    searchFreeListStep: {
      const zeros = Math.clz32(size2);
      const normalised = size2 << zeros;
      const column = (normalised - 1 >>> 31 - columnBits) + 1;
      const first = (Math.clz32(word << 3) - zeros << columnBits) + column;
      const row = first >> columnBits;
      if (row >= rows) {
        list = -1;
        break searchFreeListStep;
      }
      const lower = control[1 + row];
      const upper = upper2[row];
      const columns = (first & 32) === 0 ? lower >> (first & 31) | upper : upper >> (first & 31);
      if (columns !== 0) {
        const inHalf = ((first & 32) === 0 ? control[1 + (first >> 6)] : upper2[first >> 6]) >>
          (first & 31);
        const upper3 = upper2[first >> 6];
        list = inHalf !== 0
          ? first + (31 - Math.clz32(inHalf & -inHalf))
          : (first & ~63) + 32 + (31 - Math.clz32(upper3 & -upper3));
      } else {
        firstAboveStep: {
          const rowsInUse = control[0];
          const higher = rowsInUse & -2 << row;
          if (higher === 0) {
            list = -1;
            break firstAboveStep;
          }
          const found = 31 - Math.clz32(higher & -higher);
          const first2 = found << columnBits;
          const lower2 = control[1 + found];
          const upper4 = upper2[found];
          const _columns = (first2 & 32) === 0
            ? lower2 >> (first2 & 31) | upper4
            : upper4 >> (first2 & 31);
          const inHalf2 =
            ((first2 & 32) === 0 ? control[1 + (first2 >> 6)] : upper2[first2 >> 6]) >>
            (first2 & 31);
          const upper5 = upper2[first2 >> 6];
          list = inHalf2 !== 0
            ? first2 + (31 - Math.clz32(inHalf2 & -inHalf2))
            : (first2 & ~63) + 32 + (31 - Math.clz32(upper5 & -upper5));
        }
      }
    }
    if (list === -1) return -1;
    const block = control[65 + list];
    const room = words[(block >>> 2) + (0 * word >> 2)];
    const next = words[(block >>> 2) + (2 * word >> 2)];
    if (next !== -1) words[(next >>> 2) + (3 * word >> 2)] = -1;
    setFirstBlockStep: {
      control[65 + list] = next;
      if (next !== -1) break setFirstBlockStep;
      const row2 = list >> columnBits;
      const bit = 1 << (list & 31);
      const isUpper = (list & 32) !== 0;
      const lower3 = control[1 + row2] ^= isUpper ? 0 : bit;
      if (isUpper) upper2[row2] ^= bit;
      const isRowEmpty = (lower3 | upper2[row2]) === 0;
      if (isRowEmpty) control[0] ^= 1 << row2;
    }
    const payload = (block | (align - 1 | 2 * word - 1)) + 1;
    const fitted = payload - block + size + mask & ~mask;
    words[(block >>> 2) + (0 * word >> 2)] = fitted | 1;
    if (align > mask) words[(payload >>> 2) + (-1 * word >> 2)] = block;
    if (fitted < room) {
      const rest = block + fitted;
      words[(rest >>> 2) + (0 * word >> 2)] = room - fitted;
      words[(rest >>> 2) + (1 * word >> 2)] = block;
      words[(block + room >>> 2) + (1 * word >> 2)] = rest;
      linkFreeBlockStep: {
        const size3 = room - fitted;
        const zeros2 = Math.clz32(size3);
        const normalised2 = size3 << zeros2;
        const column2 = normalised2 >>> 31 - columnBits;
        const list2 = (Math.clz32(word << 3) - zeros2 << columnBits) + column2;
        const next2 = control[65 + list2];
        words[(rest >>> 2) + (2 * word >> 2)] = next2;
        words[(rest >>> 2) + (3 * word >> 2)] = -1;
        if (next2 !== -1) words[(next2 >>> 2) + (3 * word >> 2)] = rest;
        control[65 + list2] = rest;
        if (next2 !== -1 && !false) break linkFreeBlockStep;
        const row3 = list2 >> columnBits;
        const bit2 = 1 << (list2 & 31);
        const isUpper2 = (list2 & 32) !== 0;
        control[1 + row3] |= isUpper2 ? 0 : bit2;
        if (isUpper2) upper2[row3] |= bit2;
        control[0] |= 1 << row3;
      }
    }
    return payload;
  }

  free(payload) {
    const last = this.last;
    const mask = this.mask;
    const word = this.word;
    const memory = this.memory;
    const words = memory.words;
    const columnBits = this.columnBits;
    const control = this.control;
    const upper = this.upper;
    let block;
    blockOfStep: {
      if ((payload & ~7) !== payload || payload <= 0 || payload > last) {
        throw addressError("free", payload);
      }
      if ((payload & mask) !== 0) {
        block = payload - 2 * word;
        break blockOfStep;
      }
      block = words[(payload >>> 2) + (-1 * word >> 2)];
    }
    const sizeWord = words[(block >>> 2) + (0 * word >> 2)];
    if ((sizeWord & mask) !== 1) throw addressError("free", payload);
    const size = sizeWord ^ 1;
    let above;
    const block2 = block + size;
    absorbStep: {
      const sizeWord2 = words[(block2 >>> 2) + (0 * word >> 2)];
      if (!((sizeWord2 & 1) === 0)) {
        above = 0;
        break absorbStep;
      }
      const next = words[(block2 >>> 2) + (2 * word >> 2)];
      const previous = words[(block2 >>> 2) + (3 * word >> 2)];
      if (next !== -1) words[(next >>> 2) + (3 * word >> 2)] = previous;
      if (previous !== -1) {
        words[(previous >>> 2) + (2 * word >> 2)] = next;
      } else {
        const zeros = Math.clz32(sizeWord2);
        const normalised = sizeWord2 << zeros;
        const column = normalised >>> 31 - columnBits;
        const list = (Math.clz32(word << 3) - zeros << columnBits) + column;
        setFirstBlockStep: {
          control[65 + list] = next;
          if (next !== -1) break setFirstBlockStep;
          const row = list >> columnBits;
          const bit = 1 << (list & 31);
          const isUpper = (list & 32) !== 0;
          const lower = control[1 + row] ^= isUpper ? 0 : bit;
          if (isUpper) upper[row] ^= bit;
          const isRowEmpty = (lower | upper[row]) === 0;
          if (isRowEmpty) control[0] ^= 1 << row;
        }
      }
      above = sizeWord2;
    }
    let below;
    const below2 = words[(block >>> 2) + (1 * word >> 2)];
    if (below2 === -1) {
      below = 0;
    } else {
      absorbStep2: {
        const sizeWord3 = words[(below2 >>> 2) + (0 * word >> 2)];
        if (!((sizeWord3 & 1) === 0)) {
          below = 0;
          break absorbStep2;
        }
        const next2 = words[(below2 >>> 2) + (2 * word >> 2)];
        const previous2 = words[(below2 >>> 2) + (3 * word >> 2)];
        if (next2 !== -1) words[(next2 >>> 2) + (3 * word >> 2)] = previous2;
        if (previous2 !== -1) {
          words[(previous2 >>> 2) + (2 * word >> 2)] = next2;
        } else {
          const zeros2 = Math.clz32(sizeWord3);
          const normalised2 = sizeWord3 << zeros2;
          const column2 = normalised2 >>> 31 - columnBits;
          const list2 = (Math.clz32(word << 3) - zeros2 << columnBits) + column2;
          setFirstBlockStep2: {
            control[65 + list2] = next2;
            if (next2 !== -1) break setFirstBlockStep2;
            const row2 = list2 >> columnBits;
            const bit2 = 1 << (list2 & 31);
            const isUpper2 = (list2 & 32) !== 0;
            const lower2 = control[1 + row2] ^= isUpper2 ? 0 : bit2;
            if (isUpper2) upper[row2] ^= bit2;
            const isRowEmpty2 = (lower2 | upper[row2]) === 0;
            if (isRowEmpty2) control[0] ^= 1 << row2;
          }
        }
        below = sizeWord3;
      }
    }
    const start = block - below;
    const merged = below + size + above;
    words[(start >>> 2) + (0 * word >> 2)] = merged;
    if (merged !== size) words[(start + merged >>> 2) + (1 * word >> 2)] = start;
    linkFreeBlockStep: {
      const zeros3 = Math.clz32(merged);
      const normalised3 = merged << zeros3;
      const column3 = normalised3 >>> 31 - columnBits;
      const list3 = (Math.clz32(word << 3) - zeros3 << columnBits) + column3;
      const next3 = control[65 + list3];
      words[(start >>> 2) + (2 * word >> 2)] = next3;
      words[(start >>> 2) + (3 * word >> 2)] = -1;
      if (next3 !== -1) words[(next3 >>> 2) + (3 * word >> 2)] = start;
      control[65 + list3] = start;
      if (next3 !== -1 && !false) break linkFreeBlockStep;
      const row3 = list3 >> columnBits;
      const bit3 = 1 << (list3 & 31);
      const isUpper3 = (list3 & 32) !== 0;
      control[1 + row3] |= isUpper3 ? 0 : bit3;
      if (isUpper3) upper[row3] |= bit3;
      control[0] |= 1 << row3;
    }
  }

  realloc(payload, align, newSize) {
    const last = this.last;
    const mask = this.mask;
    const word = this.word;
    const memory = this.memory;
    const words = memory.words;
    const columnBits = this.columnBits;
    const control = this.control;
    const upper = this.upper;
    let isOversized;
    isOversized =
      !((newSize & 0x1fffffff) === newSize && (align & ~align + 1 & 0x1fffffff) === align &&
        align > 0) && this.isOversized("reallocate", newSize, align);
    let block;
    blockOfStep: {
      if ((payload & ~7) !== payload || payload <= 0 || payload > last) {
        throw addressError("reallocate", payload);
      }
      if ((payload & mask) !== 0) {
        block = payload - 2 * word;
        break blockOfStep;
      }
      block = words[(payload >>> 2) + (-1 * word >> 2)];
    }
    const sizeWord = words[(block >>> 2) + (0 * word >> 2)];
    if ((sizeWord & mask) !== 1) throw addressError("reallocate", payload);
    const size = sizeWord ^ 1;
    if (isOversized) return -1;
    if ((payload & align - 1) !== 0) {
      throw addressError(`reallocate with alignment ${align}`, payload);
    }
    const fitted = payload - block + newSize + mask & ~mask;
    if (fitted === size) return payload;
    const sizeWord2 = words[(block + size >>> 2) + (0 * word >> 2)];
    const above = (sizeWord2 & 1) === 0 ? sizeWord2 : 0;
    if (fitted > size + above) {
      const usable = block + size - payload;
      let below;
      const below2 = words[(block >>> 2) + (1 * word >> 2)];
      if (below2 === -1) {
        below = 0;
      } else {
        const sizeWord3 = words[(below2 >>> 2) + (0 * word >> 2)];
        below = (sizeWord3 & 1) === 0 ? sizeWord3 : 0;
      }
      const start = block - below;
      const slid = (start | (align - 1 | 2 * word - 1)) + 1;
      const fitted2 = slid - start + newSize + mask & ~mask;
      const room = below + size + above;
      if (below === 0 || fitted2 > room) {
        const moved = this.alloc(newSize, align);
        if (moved === -1) return -1;
        memory.copy(moved, payload, usable);
        let above2;
        const block2 = block + size;
        absorbStep: {
          const sizeWord4 = words[(block2 >>> 2) + (0 * word >> 2)];
          if (!((sizeWord4 & 1) === 0)) {
            above2 = 0;
            break absorbStep;
          }
          const next = words[(block2 >>> 2) + (2 * word >> 2)];
          const previous = words[(block2 >>> 2) + (3 * word >> 2)];
          if (next !== -1) words[(next >>> 2) + (3 * word >> 2)] = previous;
          if (previous !== -1) {
            words[(previous >>> 2) + (2 * word >> 2)] = next;
          } else {
            const zeros = Math.clz32(sizeWord4);
            const normalised = sizeWord4 << zeros;
            const column = normalised >>> 31 - columnBits;
            const list = (Math.clz32(word << 3) - zeros << columnBits) + column;
            setFirstBlockStep: {
              control[65 + list] = next;
              if (next !== -1) break setFirstBlockStep;
              const row = list >> columnBits;
              const bit = 1 << (list & 31);
              const isUpper = (list & 32) !== 0;
              const lower = control[1 + row] ^= isUpper ? 0 : bit;
              if (isUpper) upper[row] ^= bit;
              const isRowEmpty = (lower | upper[row]) === 0;
              if (isRowEmpty) control[0] ^= 1 << row;
            }
          }
          above2 = sizeWord4;
        }
        let below3;
        const below4 = words[(block >>> 2) + (1 * word >> 2)];
        if (below4 === -1) {
          below3 = 0;
        } else {
          absorbStep2: {
            const sizeWord5 = words[(below4 >>> 2) + (0 * word >> 2)];
            if (!((sizeWord5 & 1) === 0)) {
              below3 = 0;
              break absorbStep2;
            }
            const next2 = words[(below4 >>> 2) + (2 * word >> 2)];
            const previous2 = words[(below4 >>> 2) + (3 * word >> 2)];
            if (next2 !== -1) words[(next2 >>> 2) + (3 * word >> 2)] = previous2;
            if (previous2 !== -1) {
              words[(previous2 >>> 2) + (2 * word >> 2)] = next2;
            } else {
              const zeros2 = Math.clz32(sizeWord5);
              const normalised2 = sizeWord5 << zeros2;
              const column2 = normalised2 >>> 31 - columnBits;
              const list2 = (Math.clz32(word << 3) - zeros2 << columnBits) + column2;
              setFirstBlockStep2: {
                control[65 + list2] = next2;
                if (next2 !== -1) break setFirstBlockStep2;
                const row2 = list2 >> columnBits;
                const bit2 = 1 << (list2 & 31);
                const isUpper2 = (list2 & 32) !== 0;
                const lower2 = control[1 + row2] ^= isUpper2 ? 0 : bit2;
                if (isUpper2) upper[row2] ^= bit2;
                const isRowEmpty2 = (lower2 | upper[row2]) === 0;
                if (isRowEmpty2) control[0] ^= 1 << row2;
              }
            }
            below3 = sizeWord5;
          }
        }
        const start2 = block - below3;
        const merged = below3 + size + above2;
        words[(start2 >>> 2) + (0 * word >> 2)] = merged;
        if (merged !== size) words[(start2 + merged >>> 2) + (1 * word >> 2)] = start2;
        linkFreeBlockStep: {
          const zeros3 = Math.clz32(merged);
          const normalised3 = merged << zeros3;
          const column3 = normalised3 >>> 31 - columnBits;
          const list3 = (Math.clz32(word << 3) - zeros3 << columnBits) + column3;
          const next3 = control[65 + list3];
          words[(start2 >>> 2) + (2 * word >> 2)] = next3;
          words[(start2 >>> 2) + (3 * word >> 2)] = -1;
          if (next3 !== -1) words[(next3 >>> 2) + (3 * word >> 2)] = start2;
          control[65 + list3] = start2;
          if (next3 !== -1 && !false) break linkFreeBlockStep;
          const row3 = list3 >> columnBits;
          const bit3 = 1 << (list3 & 31);
          const isUpper3 = (list3 & 32) !== 0;
          control[1 + row3] |= isUpper3 ? 0 : bit3;
          if (isUpper3) upper[row3] |= bit3;
          control[0] |= 1 << row3;
        }
        return moved;
      }
      const next4 = words[(start >>> 2) + (2 * word >> 2)];
      const previous3 = words[(start >>> 2) + (3 * word >> 2)];
      if (next4 !== -1) words[(next4 >>> 2) + (3 * word >> 2)] = previous3;
      if (previous3 !== -1) {
        words[(previous3 >>> 2) + (2 * word >> 2)] = next4;
      } else {
        const zeros4 = Math.clz32(below);
        const normalised4 = below << zeros4;
        const column4 = normalised4 >>> 31 - columnBits;
        const list4 = (Math.clz32(word << 3) - zeros4 << columnBits) + column4;
        setFirstBlockStep3: {
          control[65 + list4] = next4;
          if (next4 !== -1) break setFirstBlockStep3;
          const row4 = list4 >> columnBits;
          const bit4 = 1 << (list4 & 31);
          const isUpper4 = (list4 & 32) !== 0;
          const lower3 = control[1 + row4] ^= isUpper4 ? 0 : bit4;
          if (isUpper4) upper[row4] ^= bit4;
          const isRowEmpty3 = (lower3 | upper[row4]) === 0;
          if (isRowEmpty3) control[0] ^= 1 << row4;
        }
      }
      if (above !== 0) {
        const block3 = block + size;
        const next5 = words[(block3 >>> 2) + (2 * word >> 2)];
        const previous4 = words[(block3 >>> 2) + (3 * word >> 2)];
        if (next5 !== -1) words[(next5 >>> 2) + (3 * word >> 2)] = previous4;
        if (previous4 !== -1) {
          words[(previous4 >>> 2) + (2 * word >> 2)] = next5;
        } else {
          const zeros5 = Math.clz32(above);
          const normalised5 = above << zeros5;
          const column5 = normalised5 >>> 31 - columnBits;
          const list5 = (Math.clz32(word << 3) - zeros5 << columnBits) + column5;
          setFirstBlockStep4: {
            control[65 + list5] = next5;
            if (next5 !== -1) break setFirstBlockStep4;
            const row5 = list5 >> columnBits;
            const bit5 = 1 << (list5 & 31);
            const isUpper5 = (list5 & 32) !== 0;
            const lower4 = control[1 + row5] ^= isUpper5 ? 0 : bit5;
            if (isUpper5) upper[row5] ^= bit5;
            const isRowEmpty4 = (lower4 | upper[row5]) === 0;
            if (isRowEmpty4) control[0] ^= 1 << row5;
          }
        }
      }
      memory.copy(slid, payload, usable);
      if (align > mask) words[(slid >>> 2) + (-1 * word >> 2)] = start;
      words[(start >>> 2) + (0 * word >> 2)] = fitted2 | 1;
      if (fitted2 < room) {
        const rest = start + fitted2;
        words[(rest >>> 2) + (0 * word >> 2)] = room - fitted2;
        words[(rest >>> 2) + (1 * word >> 2)] = start;
        words[(start + room >>> 2) + (1 * word >> 2)] = rest;
        linkFreeBlockStep2: {
          const size2 = room - fitted2;
          const zeros6 = Math.clz32(size2);
          const normalised6 = size2 << zeros6;
          const column6 = normalised6 >>> 31 - columnBits;
          const list6 = (Math.clz32(word << 3) - zeros6 << columnBits) + column6;
          const next6 = control[65 + list6];
          words[(rest >>> 2) + (2 * word >> 2)] = next6;
          words[(rest >>> 2) + (3 * word >> 2)] = -1;
          if (next6 !== -1) words[(next6 >>> 2) + (3 * word >> 2)] = rest;
          control[65 + list6] = rest;
          if (next6 !== -1 && !false) break linkFreeBlockStep2;
          const row6 = list6 >> columnBits;
          const bit6 = 1 << (list6 & 31);
          const isUpper6 = (list6 & 32) !== 0;
          control[1 + row6] |= isUpper6 ? 0 : bit6;
          if (isUpper6) upper[row6] |= bit6;
          control[0] |= 1 << row6;
        }
      } else {
        words[(start + room >>> 2) + (1 * word >> 2)] = start;
      }
      return slid;
    }
    if (above !== 0) {
      const block4 = block + size;
      const next7 = words[(block4 >>> 2) + (2 * word >> 2)];
      const previous5 = words[(block4 >>> 2) + (3 * word >> 2)];
      if (next7 !== -1) words[(next7 >>> 2) + (3 * word >> 2)] = previous5;
      if (previous5 !== -1) {
        words[(previous5 >>> 2) + (2 * word >> 2)] = next7;
      } else {
        const zeros7 = Math.clz32(above);
        const normalised7 = above << zeros7;
        const column7 = normalised7 >>> 31 - columnBits;
        const list7 = (Math.clz32(word << 3) - zeros7 << columnBits) + column7;
        setFirstBlockStep5: {
          control[65 + list7] = next7;
          if (next7 !== -1) break setFirstBlockStep5;
          const row7 = list7 >> columnBits;
          const bit7 = 1 << (list7 & 31);
          const isUpper7 = (list7 & 32) !== 0;
          const lower5 = control[1 + row7] ^= isUpper7 ? 0 : bit7;
          if (isUpper7) upper[row7] ^= bit7;
          const isRowEmpty5 = (lower5 | upper[row7]) === 0;
          if (isRowEmpty5) control[0] ^= 1 << row7;
        }
      }
    }
    const room2 = size + above;
    words[(block >>> 2) + (0 * word >> 2)] = fitted | 1;
    if (fitted < room2) {
      const rest2 = block + fitted;
      words[(rest2 >>> 2) + (0 * word >> 2)] = room2 - fitted;
      words[(rest2 >>> 2) + (1 * word >> 2)] = block;
      words[(block + room2 >>> 2) + (1 * word >> 2)] = rest2;
      linkFreeBlockStep3: {
        const size3 = room2 - fitted;
        const zeros8 = Math.clz32(size3);
        const normalised8 = size3 << zeros8;
        const column8 = normalised8 >>> 31 - columnBits;
        const list8 = (Math.clz32(word << 3) - zeros8 << columnBits) + column8;
        const next8 = control[65 + list8];
        words[(rest2 >>> 2) + (2 * word >> 2)] = next8;
        words[(rest2 >>> 2) + (3 * word >> 2)] = -1;
        if (next8 !== -1) words[(next8 >>> 2) + (3 * word >> 2)] = rest2;
        control[65 + list8] = rest2;
        if (next8 !== -1 && !false) break linkFreeBlockStep3;
        const row8 = list8 >> columnBits;
        const bit8 = 1 << (list8 & 31);
        const isUpper8 = (list8 & 32) !== 0;
        control[1 + row8] |= isUpper8 ? 0 : bit8;
        if (isUpper8) upper[row8] |= bit8;
        control[0] |= 1 << row8;
      }
    } else {
      words[(block + room2 >>> 2) + (1 * word >> 2)] = block;
    }
    return payload;
  }
}

export const formOf = flatForms([FlatTlsfBlocks, FlatWideTlsfBlocks], {
  "word": 8,
  "mask": 31,
  "columnBits": 5,
  "lastColumn": 31,
});
