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
    const lastRow = this.lastRow;
    const control = this.control;
    const lastColumn = this.lastColumn;
    const words = memory.words;
    if (
      !((size & 0x1fffffff) === size && (align & ~align + 1 & 0x1fffffff) === align && align > 0) &&
      this.isOversized("allocate", size, align)
    ) return -1;
    const padding = (align - 1 | 2 * word - 1) + 1;
    const needed = size + padding + mask & ~mask;
    let list;
    searchFreeListStep: {
      const zeros = Math.clz32(needed);
      const normalised = needed << zeros;
      const first = 128 + (Math.clz32(8 * word) << columnBits) - (zeros << columnBits) + 1 +
        (normalised - 1 >>> 31 - columnBits);
      const row = (first >> columnBits) - ((128 >> columnBits) - 1);
      if (row > lastRow) {
        list = -1;
        break searchFreeListStep;
      }
      const columns = control[row] >> (first & lastColumn);
      if (columns !== 0) {
        list = first + 31 - Math.clz32(columns & -columns);
      } else {
        searchAboveStep: {
          const rowsInUse = control[0];
          const higher = rowsInUse & -2 << row;
          if (higher === 0) {
            list = -1;
            break searchAboveStep;
          }
          const found = 31 - Math.clz32(higher & -higher);
          const list2 = 128 - (1 << columnBits) + (found << columnBits);
          const columns2 = control[found];
          list = list2 + 31 - Math.clz32(columns2 & -columns2);
        }
      }
    }
    if (list === -1) return -1;
    const block = control[list];
    const room = words[(block >>> 2) + (0 * word >> 2)];
    const next = words[(block >>> 2) + (2 * word >> 2)];
    if (next !== -1) words[(next >>> 2) + (3 * word >> 2)] = -1;
    const row2 = (list >> columnBits) - ((128 >> columnBits) - 1);
    setFirstBlockStep: {
      control[list] = next;
      if (next !== -1) break setFirstBlockStep;
      const isRowEmpty = (control[row2] ^= 1 << (list & lastColumn)) === 0;
      if (isRowEmpty) control[0] ^= 1 << row2;
    }
    const payload = (block | (align - 1 | 2 * word - 1)) + 1;
    let fitted;
    if (align > mask) {
      fitted = payload - block + size + mask & ~mask;
    } else {
      fitted = needed;
    }
    words[(block >>> 2) + (0 * word >> 2)] = fitted | 1;
    if (align > mask) words[(payload >>> 2) + (-1 * word >> 2)] = block;
    if (fitted < room) {
      const rest = block + fitted;
      words[(rest >>> 2) + (0 * word >> 2)] = room - fitted;
      words[(rest >>> 2) + (1 * word >> 2)] = block;
      words[(block + room >>> 2) + (1 * word >> 2)] = rest;
      const size2 = room - fitted;
      linkFreeBlockStep: {
        const zeros2 = Math.clz32(size2);
        const normalised2 = size2 << zeros2;
        const list3 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros2 << columnBits) +
          (normalised2 >>> 31 - columnBits);
        const next2 = control[list3];
        words[(rest >>> 2) + (2 * word >> 2)] = next2;
        words[(rest >>> 2) + (3 * word >> 2)] = -1;
        if (next2 !== -1) words[(next2 >>> 2) + (3 * word >> 2)] = rest;
        control[list3] = rest;
        if (next2 !== -1 && !false) break linkFreeBlockStep;
        const row3 = 1 + Math.clz32(4 * word) - Math.clz32(size2);
        control[row3] |= 1 << (list3 & lastColumn);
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
    let end;
    const end2 = block + size;
    absorbAboveStep: {
      const sizeWord2 = words[(end2 >>> 2) + (0 * word >> 2)];
      if (!((sizeWord2 & 1) === 0)) {
        end = end2;
        break absorbAboveStep;
      }
      const next = words[(end2 >>> 2) + (2 * word >> 2)];
      const previous = words[(end2 >>> 2) + (3 * word >> 2)];
      if (next !== -1) words[(next >>> 2) + (3 * word >> 2)] = previous;
      if (previous !== -1) {
        words[(previous >>> 2) + (2 * word >> 2)] = next;
      } else {
        const row = 1 + Math.clz32(4 * word) - Math.clz32(sizeWord2);
        const zeros = Math.clz32(sizeWord2);
        const normalised = sizeWord2 << zeros;
        const list = 128 + (Math.clz32(8 * word) << columnBits) - (zeros << columnBits) +
          (normalised >>> 31 - columnBits);
        setFirstBlockStep: {
          control[list] = next;
          if (next !== -1) break setFirstBlockStep;
          const isRowEmpty = (control[row] ^= 1 << (list & lastColumn)) === 0;
          if (isRowEmpty) control[0] ^= 1 << row;
        }
      }
      end = end2 + sizeWord2;
    }
    let start;
    absorbBelowStep: {
      const below = words[(block >>> 2) + (1 * word >> 2)];
      if (below === -1) {
        start = block;
        break absorbBelowStep;
      }
      const sizeWord3 = words[(below >>> 2) + (0 * word >> 2)];
      if (!((sizeWord3 & 1) === 0)) {
        start = block;
        break absorbBelowStep;
      }
      const next2 = words[(below >>> 2) + (2 * word >> 2)];
      const previous2 = words[(below >>> 2) + (3 * word >> 2)];
      if (next2 !== -1) words[(next2 >>> 2) + (3 * word >> 2)] = previous2;
      if (previous2 !== -1) {
        words[(previous2 >>> 2) + (2 * word >> 2)] = next2;
      } else {
        const row2 = 1 + Math.clz32(4 * word) - Math.clz32(sizeWord3);
        const zeros2 = Math.clz32(sizeWord3);
        const normalised2 = sizeWord3 << zeros2;
        const list2 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros2 << columnBits) +
          (normalised2 >>> 31 - columnBits);
        setFirstBlockStep2: {
          control[list2] = next2;
          if (next2 !== -1) break setFirstBlockStep2;
          const isRowEmpty2 = (control[row2] ^= 1 << (list2 & lastColumn)) === 0;
          if (isRowEmpty2) control[0] ^= 1 << row2;
        }
      }
      start = below;
    }
    const merged = end - start;
    words[(start >>> 2) + (0 * word >> 2)] = merged;
    if (merged !== size) words[(end >>> 2) + (1 * word >> 2)] = start;
    linkFreeBlockStep: {
      const zeros3 = Math.clz32(merged);
      const normalised3 = merged << zeros3;
      const list3 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros3 << columnBits) +
        (normalised3 >>> 31 - columnBits);
      const next3 = control[list3];
      words[(start >>> 2) + (2 * word >> 2)] = next3;
      words[(start >>> 2) + (3 * word >> 2)] = -1;
      if (next3 !== -1) words[(next3 >>> 2) + (3 * word >> 2)] = start;
      control[list3] = start;
      if (next3 !== -1 && !false) break linkFreeBlockStep;
      const row3 = 1 + Math.clz32(4 * word) - Math.clz32(merged);
      control[row3] |= 1 << (list3 & lastColumn);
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
    const lastRow = this.lastRow;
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
        let moved;
        allocStep: {
          if (
            !((newSize & 0x1fffffff) === newSize && (align & ~align + 1 & 0x1fffffff) === align &&
              align > 0) && this.isOversized("allocate", newSize, align)
          ) {
            moved = -1;
            break allocStep;
          }
          const padding = (align - 1 | 2 * word - 1) + 1;
          const needed = newSize + padding + mask & ~mask;
          let list;
          searchFreeListStep: {
            const zeros = Math.clz32(needed);
            const normalised = needed << zeros;
            const first = 128 + (Math.clz32(8 * word) << columnBits) - (zeros << columnBits) + 1 +
              (normalised - 1 >>> 31 - columnBits);
            const row = (first >> columnBits) - ((128 >> columnBits) - 1);
            if (row > lastRow) {
              list = -1;
              break searchFreeListStep;
            }
            const columns = control[row] >> (first & lastColumn);
            if (columns !== 0) {
              list = first + 31 - Math.clz32(columns & -columns);
            } else {
              searchAboveStep: {
                const rowsInUse = control[0];
                const higher = rowsInUse & -2 << row;
                if (higher === 0) {
                  list = -1;
                  break searchAboveStep;
                }
                const found = 31 - Math.clz32(higher & -higher);
                const list2 = 128 - (1 << columnBits) + (found << columnBits);
                const columns2 = control[found];
                list = list2 + 31 - Math.clz32(columns2 & -columns2);
              }
            }
          }
          if (list === -1) {
            moved = -1;
            break allocStep;
          }
          const block2 = control[list];
          const room2 = words[(block2 >>> 2) + (0 * word >> 2)];
          const next = words[(block2 >>> 2) + (2 * word >> 2)];
          if (next !== -1) words[(next >>> 2) + (3 * word >> 2)] = -1;
          const row2 = (list >> columnBits) - ((128 >> columnBits) - 1);
          setFirstBlockStep: {
            control[list] = next;
            if (next !== -1) break setFirstBlockStep;
            const isRowEmpty = (control[row2] ^= 1 << (list & lastColumn)) === 0;
            if (isRowEmpty) control[0] ^= 1 << row2;
          }
          const payload2 = (block2 | (align - 1 | 2 * word - 1)) + 1;
          let fitted3;
          if (align > mask) {
            fitted3 = payload2 - block2 + newSize + mask & ~mask;
          } else {
            fitted3 = needed;
          }
          words[(block2 >>> 2) + (0 * word >> 2)] = fitted3 | 1;
          if (align > mask) words[(payload2 >>> 2) + (-1 * word >> 2)] = block2;
          if (fitted3 < room2) {
            const rest = block2 + fitted3;
            words[(rest >>> 2) + (0 * word >> 2)] = room2 - fitted3;
            words[(rest >>> 2) + (1 * word >> 2)] = block2;
            words[(block2 + room2 >>> 2) + (1 * word >> 2)] = rest;
            const size2 = room2 - fitted3;
            linkFreeBlockStep: {
              const zeros2 = Math.clz32(size2);
              const normalised2 = size2 << zeros2;
              const list3 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros2 << columnBits) +
                (normalised2 >>> 31 - columnBits);
              const next2 = control[list3];
              words[(rest >>> 2) + (2 * word >> 2)] = next2;
              words[(rest >>> 2) + (3 * word >> 2)] = -1;
              if (next2 !== -1) words[(next2 >>> 2) + (3 * word >> 2)] = rest;
              control[list3] = rest;
              if (next2 !== -1 && !false) break linkFreeBlockStep;
              const row3 = 1 + Math.clz32(4 * word) - Math.clz32(size2);
              control[row3] |= 1 << (list3 & lastColumn);
              control[0] |= 1 << row3;
            }
          }
          moved = payload2;
        }
        if (moved === -1) return -1;
        memory.copy(moved, payload, usable);
        let end;
        const end2 = block + size;
        absorbAboveStep: {
          const sizeWord4 = words[(end2 >>> 2) + (0 * word >> 2)];
          if (!((sizeWord4 & 1) === 0)) {
            end = end2;
            break absorbAboveStep;
          }
          const next3 = words[(end2 >>> 2) + (2 * word >> 2)];
          const previous = words[(end2 >>> 2) + (3 * word >> 2)];
          if (next3 !== -1) words[(next3 >>> 2) + (3 * word >> 2)] = previous;
          if (previous !== -1) {
            words[(previous >>> 2) + (2 * word >> 2)] = next3;
          } else {
            const row4 = 1 + Math.clz32(4 * word) - Math.clz32(sizeWord4);
            const zeros3 = Math.clz32(sizeWord4);
            const normalised3 = sizeWord4 << zeros3;
            const list4 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros3 << columnBits) +
              (normalised3 >>> 31 - columnBits);
            setFirstBlockStep2: {
              control[list4] = next3;
              if (next3 !== -1) break setFirstBlockStep2;
              const isRowEmpty2 = (control[row4] ^= 1 << (list4 & lastColumn)) === 0;
              if (isRowEmpty2) control[0] ^= 1 << row4;
            }
          }
          end = end2 + sizeWord4;
        }
        let start2;
        absorbBelowStep: {
          const below3 = words[(block >>> 2) + (1 * word >> 2)];
          if (below3 === -1) {
            start2 = block;
            break absorbBelowStep;
          }
          const sizeWord5 = words[(below3 >>> 2) + (0 * word >> 2)];
          if (!((sizeWord5 & 1) === 0)) {
            start2 = block;
            break absorbBelowStep;
          }
          const next4 = words[(below3 >>> 2) + (2 * word >> 2)];
          const previous2 = words[(below3 >>> 2) + (3 * word >> 2)];
          if (next4 !== -1) words[(next4 >>> 2) + (3 * word >> 2)] = previous2;
          if (previous2 !== -1) {
            words[(previous2 >>> 2) + (2 * word >> 2)] = next4;
          } else {
            const row5 = 1 + Math.clz32(4 * word) - Math.clz32(sizeWord5);
            const zeros4 = Math.clz32(sizeWord5);
            const normalised4 = sizeWord5 << zeros4;
            const list5 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros4 << columnBits) +
              (normalised4 >>> 31 - columnBits);
            setFirstBlockStep3: {
              control[list5] = next4;
              if (next4 !== -1) break setFirstBlockStep3;
              const isRowEmpty3 = (control[row5] ^= 1 << (list5 & lastColumn)) === 0;
              if (isRowEmpty3) control[0] ^= 1 << row5;
            }
          }
          start2 = below3;
        }
        const merged = end - start2;
        words[(start2 >>> 2) + (0 * word >> 2)] = merged;
        if (merged !== size) words[(end >>> 2) + (1 * word >> 2)] = start2;
        linkFreeBlockStep2: {
          const zeros5 = Math.clz32(merged);
          const normalised5 = merged << zeros5;
          const list6 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros5 << columnBits) +
            (normalised5 >>> 31 - columnBits);
          const next5 = control[list6];
          words[(start2 >>> 2) + (2 * word >> 2)] = next5;
          words[(start2 >>> 2) + (3 * word >> 2)] = -1;
          if (next5 !== -1) words[(next5 >>> 2) + (3 * word >> 2)] = start2;
          control[list6] = start2;
          if (next5 !== -1 && !false) break linkFreeBlockStep2;
          const row6 = 1 + Math.clz32(4 * word) - Math.clz32(merged);
          control[row6] |= 1 << (list6 & lastColumn);
          control[0] |= 1 << row6;
        }
        return moved;
      }
      const next6 = words[(start >>> 2) + (2 * word >> 2)];
      const previous3 = words[(start >>> 2) + (3 * word >> 2)];
      if (next6 !== -1) words[(next6 >>> 2) + (3 * word >> 2)] = previous3;
      if (previous3 !== -1) {
        words[(previous3 >>> 2) + (2 * word >> 2)] = next6;
      } else {
        const row7 = 1 + Math.clz32(4 * word) - Math.clz32(below);
        const zeros6 = Math.clz32(below);
        const normalised6 = below << zeros6;
        const list7 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros6 << columnBits) +
          (normalised6 >>> 31 - columnBits);
        setFirstBlockStep4: {
          control[list7] = next6;
          if (next6 !== -1) break setFirstBlockStep4;
          const isRowEmpty4 = (control[row7] ^= 1 << (list7 & lastColumn)) === 0;
          if (isRowEmpty4) control[0] ^= 1 << row7;
        }
      }
      if (above !== 0) {
        const block3 = block + size;
        const next7 = words[(block3 >>> 2) + (2 * word >> 2)];
        const previous4 = words[(block3 >>> 2) + (3 * word >> 2)];
        if (next7 !== -1) words[(next7 >>> 2) + (3 * word >> 2)] = previous4;
        if (previous4 !== -1) {
          words[(previous4 >>> 2) + (2 * word >> 2)] = next7;
        } else {
          const row8 = 1 + Math.clz32(4 * word) - Math.clz32(above);
          const zeros7 = Math.clz32(above);
          const normalised7 = above << zeros7;
          const list8 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros7 << columnBits) +
            (normalised7 >>> 31 - columnBits);
          setFirstBlockStep5: {
            control[list8] = next7;
            if (next7 !== -1) break setFirstBlockStep5;
            const isRowEmpty5 = (control[row8] ^= 1 << (list8 & lastColumn)) === 0;
            if (isRowEmpty5) control[0] ^= 1 << row8;
          }
        }
      }
      memory.copy(slid, payload, usable);
      if (align > mask) words[(slid >>> 2) + (-1 * word >> 2)] = start;
      words[(start >>> 2) + (0 * word >> 2)] = fitted2 | 1;
      if (fitted2 < room) {
        const rest2 = start + fitted2;
        words[(rest2 >>> 2) + (0 * word >> 2)] = room - fitted2;
        words[(rest2 >>> 2) + (1 * word >> 2)] = start;
        words[(start + room >>> 2) + (1 * word >> 2)] = rest2;
        const size3 = room - fitted2;
        linkFreeBlockStep3: {
          const zeros8 = Math.clz32(size3);
          const normalised8 = size3 << zeros8;
          const list9 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros8 << columnBits) +
            (normalised8 >>> 31 - columnBits);
          const next8 = control[list9];
          words[(rest2 >>> 2) + (2 * word >> 2)] = next8;
          words[(rest2 >>> 2) + (3 * word >> 2)] = -1;
          if (next8 !== -1) words[(next8 >>> 2) + (3 * word >> 2)] = rest2;
          control[list9] = rest2;
          if (next8 !== -1 && !false) break linkFreeBlockStep3;
          const row9 = 1 + Math.clz32(4 * word) - Math.clz32(size3);
          control[row9] |= 1 << (list9 & lastColumn);
          control[0] |= 1 << row9;
        }
      } else {
        words[(start + room >>> 2) + (1 * word >> 2)] = start;
      }
      return slid;
    }
    if (above !== 0) {
      const block4 = block + size;
      const next9 = words[(block4 >>> 2) + (2 * word >> 2)];
      const previous5 = words[(block4 >>> 2) + (3 * word >> 2)];
      if (next9 !== -1) words[(next9 >>> 2) + (3 * word >> 2)] = previous5;
      if (previous5 !== -1) {
        words[(previous5 >>> 2) + (2 * word >> 2)] = next9;
      } else {
        const row10 = 1 + Math.clz32(4 * word) - Math.clz32(above);
        const zeros9 = Math.clz32(above);
        const normalised9 = above << zeros9;
        const list10 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros9 << columnBits) +
          (normalised9 >>> 31 - columnBits);
        setFirstBlockStep6: {
          control[list10] = next9;
          if (next9 !== -1) break setFirstBlockStep6;
          const isRowEmpty6 = (control[row10] ^= 1 << (list10 & lastColumn)) === 0;
          if (isRowEmpty6) control[0] ^= 1 << row10;
        }
      }
    }
    const room3 = size + above;
    words[(block >>> 2) + (0 * word >> 2)] = fitted | 1;
    if (fitted < room3) {
      const rest3 = block + fitted;
      words[(rest3 >>> 2) + (0 * word >> 2)] = room3 - fitted;
      words[(rest3 >>> 2) + (1 * word >> 2)] = block;
      words[(block + room3 >>> 2) + (1 * word >> 2)] = rest3;
      const size4 = room3 - fitted;
      linkFreeBlockStep4: {
        const zeros10 = Math.clz32(size4);
        const normalised10 = size4 << zeros10;
        const list11 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros10 << columnBits) +
          (normalised10 >>> 31 - columnBits);
        const next10 = control[list11];
        words[(rest3 >>> 2) + (2 * word >> 2)] = next10;
        words[(rest3 >>> 2) + (3 * word >> 2)] = -1;
        if (next10 !== -1) words[(next10 >>> 2) + (3 * word >> 2)] = rest3;
        control[list11] = rest3;
        if (next10 !== -1 && !false) break linkFreeBlockStep4;
        const row11 = 1 + Math.clz32(4 * word) - Math.clz32(size4);
        control[row11] |= 1 << (list11 & lastColumn);
        control[0] |= 1 << row11;
      }
    } else {
      words[(block + room3 >>> 2) + (1 * word >> 2)] = block;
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
    const lastRow = this.lastRow;
    const control = this.control;
    const upper2 = this.upper;
    const words = memory.words;
    if (
      !((size & 0x1fffffff) === size && (align & ~align + 1 & 0x1fffffff) === align && align > 0) &&
      this.isOversized("allocate", size, align)
    ) return -1;
    const padding = (align - 1 | 2 * word - 1) + 1;
    const needed = size + padding + mask & ~mask;
    let list;
    searchFreeListStep: {
      const zeros = Math.clz32(needed);
      const normalised = needed << zeros;
      const first = 128 + (Math.clz32(8 * word) << columnBits) - (zeros << columnBits) + 1 +
        (normalised - 1 >>> 31 - columnBits);
      const row = (first >> columnBits) - ((128 >> columnBits) - 1);
      if (row > lastRow) {
        list = -1;
        break searchFreeListStep;
      }
      const lower = control[row];
      const upper = upper2[row];
      const columns = (first & 32) === 0 ? lower >> (first & 31) | upper : upper >> (first & 31);
      if (columns !== 0) {
        const row2 = (first >> columnBits) - ((128 >> columnBits) - 1);
        const inHalf = ((first & 32) === 0 ? control[row2] : upper2[row2]) >> (first & 31);
        const upper3 = upper2[row2];
        list = inHalf !== 0
          ? first + (31 - Math.clz32(inHalf & -inHalf))
          : 128 - (1 << columnBits) + (row2 << columnBits) + 32 +
            (31 - Math.clz32(upper3 & -upper3));
      } else {
        searchAboveStep: {
          const rowsInUse = control[0];
          const higher = rowsInUse & -2 << row;
          if (higher === 0) {
            list = -1;
            break searchAboveStep;
          }
          const found = 31 - Math.clz32(higher & -higher);
          const list2 = 128 - (1 << columnBits) + (found << columnBits);
          const _columns = control[found];
          const row3 = (list2 >> columnBits) - ((128 >> columnBits) - 1);
          const inHalf2 = ((list2 & 32) === 0 ? control[row3] : upper2[row3]) >> (list2 & 31);
          const upper4 = upper2[row3];
          list = inHalf2 !== 0
            ? list2 + (31 - Math.clz32(inHalf2 & -inHalf2))
            : 128 - (1 << columnBits) + (row3 << columnBits) + 32 +
              (31 - Math.clz32(upper4 & -upper4));
        }
      }
    }
    if (list === -1) return -1;
    const block = control[list];
    const room = words[(block >>> 2) + (0 * word >> 2)];
    const next = words[(block >>> 2) + (2 * word >> 2)];
    if (next !== -1) words[(next >>> 2) + (3 * word >> 2)] = -1;
    const row4 = (list >> columnBits) - ((128 >> columnBits) - 1);
    setFirstBlockStep: {
      control[list] = next;
      if (next !== -1) break setFirstBlockStep;
      const bit = 1 << (list & 31);
      const isUpper = (list & 32) !== 0;
      const lower2 = control[row4] ^= isUpper ? 0 : bit;
      if (isUpper) upper2[row4] ^= bit;
      const isRowEmpty = (lower2 | upper2[row4]) === 0;
      if (isRowEmpty) control[0] ^= 1 << row4;
    }
    const payload = (block | (align - 1 | 2 * word - 1)) + 1;
    let fitted;
    if (align > mask) {
      fitted = payload - block + size + mask & ~mask;
    } else {
      fitted = needed;
    }
    words[(block >>> 2) + (0 * word >> 2)] = fitted | 1;
    if (align > mask) words[(payload >>> 2) + (-1 * word >> 2)] = block;
    if (fitted < room) {
      const rest = block + fitted;
      words[(rest >>> 2) + (0 * word >> 2)] = room - fitted;
      words[(rest >>> 2) + (1 * word >> 2)] = block;
      words[(block + room >>> 2) + (1 * word >> 2)] = rest;
      const size2 = room - fitted;
      linkFreeBlockStep: {
        const zeros2 = Math.clz32(size2);
        const normalised2 = size2 << zeros2;
        const list3 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros2 << columnBits) +
          (normalised2 >>> 31 - columnBits);
        const next2 = control[list3];
        words[(rest >>> 2) + (2 * word >> 2)] = next2;
        words[(rest >>> 2) + (3 * word >> 2)] = -1;
        if (next2 !== -1) words[(next2 >>> 2) + (3 * word >> 2)] = rest;
        control[list3] = rest;
        if (next2 !== -1 && !false) break linkFreeBlockStep;
        const row5 = 1 + Math.clz32(4 * word) - Math.clz32(size2);
        const bit2 = 1 << (list3 & 31);
        const isUpper2 = (list3 & 32) !== 0;
        control[row5] |= isUpper2 ? 0 : bit2;
        if (isUpper2) upper2[row5] |= bit2;
        control[0] |= 1 << row5;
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
    let end;
    const end2 = block + size;
    absorbAboveStep: {
      const sizeWord2 = words[(end2 >>> 2) + (0 * word >> 2)];
      if (!((sizeWord2 & 1) === 0)) {
        end = end2;
        break absorbAboveStep;
      }
      const next = words[(end2 >>> 2) + (2 * word >> 2)];
      const previous = words[(end2 >>> 2) + (3 * word >> 2)];
      if (next !== -1) words[(next >>> 2) + (3 * word >> 2)] = previous;
      if (previous !== -1) {
        words[(previous >>> 2) + (2 * word >> 2)] = next;
      } else {
        const row = 1 + Math.clz32(4 * word) - Math.clz32(sizeWord2);
        const zeros = Math.clz32(sizeWord2);
        const normalised = sizeWord2 << zeros;
        const list = 128 + (Math.clz32(8 * word) << columnBits) - (zeros << columnBits) +
          (normalised >>> 31 - columnBits);
        setFirstBlockStep: {
          control[list] = next;
          if (next !== -1) break setFirstBlockStep;
          const bit = 1 << (list & 31);
          const isUpper = (list & 32) !== 0;
          const lower = control[row] ^= isUpper ? 0 : bit;
          if (isUpper) upper[row] ^= bit;
          const isRowEmpty = (lower | upper[row]) === 0;
          if (isRowEmpty) control[0] ^= 1 << row;
        }
      }
      end = end2 + sizeWord2;
    }
    let start;
    absorbBelowStep: {
      const below = words[(block >>> 2) + (1 * word >> 2)];
      if (below === -1) {
        start = block;
        break absorbBelowStep;
      }
      const sizeWord3 = words[(below >>> 2) + (0 * word >> 2)];
      if (!((sizeWord3 & 1) === 0)) {
        start = block;
        break absorbBelowStep;
      }
      const next2 = words[(below >>> 2) + (2 * word >> 2)];
      const previous2 = words[(below >>> 2) + (3 * word >> 2)];
      if (next2 !== -1) words[(next2 >>> 2) + (3 * word >> 2)] = previous2;
      if (previous2 !== -1) {
        words[(previous2 >>> 2) + (2 * word >> 2)] = next2;
      } else {
        const row2 = 1 + Math.clz32(4 * word) - Math.clz32(sizeWord3);
        const zeros2 = Math.clz32(sizeWord3);
        const normalised2 = sizeWord3 << zeros2;
        const list2 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros2 << columnBits) +
          (normalised2 >>> 31 - columnBits);
        setFirstBlockStep2: {
          control[list2] = next2;
          if (next2 !== -1) break setFirstBlockStep2;
          const bit2 = 1 << (list2 & 31);
          const isUpper2 = (list2 & 32) !== 0;
          const lower2 = control[row2] ^= isUpper2 ? 0 : bit2;
          if (isUpper2) upper[row2] ^= bit2;
          const isRowEmpty2 = (lower2 | upper[row2]) === 0;
          if (isRowEmpty2) control[0] ^= 1 << row2;
        }
      }
      start = below;
    }
    const merged = end - start;
    words[(start >>> 2) + (0 * word >> 2)] = merged;
    if (merged !== size) words[(end >>> 2) + (1 * word >> 2)] = start;
    linkFreeBlockStep: {
      const zeros3 = Math.clz32(merged);
      const normalised3 = merged << zeros3;
      const list3 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros3 << columnBits) +
        (normalised3 >>> 31 - columnBits);
      const next3 = control[list3];
      words[(start >>> 2) + (2 * word >> 2)] = next3;
      words[(start >>> 2) + (3 * word >> 2)] = -1;
      if (next3 !== -1) words[(next3 >>> 2) + (3 * word >> 2)] = start;
      control[list3] = start;
      if (next3 !== -1 && !false) break linkFreeBlockStep;
      const row3 = 1 + Math.clz32(4 * word) - Math.clz32(merged);
      const bit3 = 1 << (list3 & 31);
      const isUpper3 = (list3 & 32) !== 0;
      control[row3] |= isUpper3 ? 0 : bit3;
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
    const lastRow = this.lastRow;
    const control = this.control;
    const upper2 = this.upper;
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
        let moved;
        allocStep: {
          if (
            !((newSize & 0x1fffffff) === newSize && (align & ~align + 1 & 0x1fffffff) === align &&
              align > 0) && this.isOversized("allocate", newSize, align)
          ) {
            moved = -1;
            break allocStep;
          }
          const padding = (align - 1 | 2 * word - 1) + 1;
          const needed = newSize + padding + mask & ~mask;
          let list;
          searchFreeListStep: {
            const zeros = Math.clz32(needed);
            const normalised = needed << zeros;
            const first = 128 + (Math.clz32(8 * word) << columnBits) - (zeros << columnBits) + 1 +
              (normalised - 1 >>> 31 - columnBits);
            const row = (first >> columnBits) - ((128 >> columnBits) - 1);
            if (row > lastRow) {
              list = -1;
              break searchFreeListStep;
            }
            const lower = control[row];
            const upper = upper2[row];
            const columns = (first & 32) === 0
              ? lower >> (first & 31) | upper
              : upper >> (first & 31);
            if (columns !== 0) {
              const row2 = (first >> columnBits) - ((128 >> columnBits) - 1);
              const inHalf = ((first & 32) === 0 ? control[row2] : upper2[row2]) >> (first & 31);
              const upper3 = upper2[row2];
              list = inHalf !== 0
                ? first + (31 - Math.clz32(inHalf & -inHalf))
                : 128 - (1 << columnBits) + (row2 << columnBits) + 32 +
                  (31 - Math.clz32(upper3 & -upper3));
            } else {
              searchAboveStep: {
                const rowsInUse = control[0];
                const higher = rowsInUse & -2 << row;
                if (higher === 0) {
                  list = -1;
                  break searchAboveStep;
                }
                const found = 31 - Math.clz32(higher & -higher);
                const list2 = 128 - (1 << columnBits) + (found << columnBits);
                const _columns = control[found];
                const row3 = (list2 >> columnBits) - ((128 >> columnBits) - 1);
                const inHalf2 = ((list2 & 32) === 0 ? control[row3] : upper2[row3]) >> (list2 & 31);
                const upper4 = upper2[row3];
                list = inHalf2 !== 0
                  ? list2 + (31 - Math.clz32(inHalf2 & -inHalf2))
                  : 128 - (1 << columnBits) + (row3 << columnBits) + 32 +
                    (31 - Math.clz32(upper4 & -upper4));
              }
            }
          }
          if (list === -1) {
            moved = -1;
            break allocStep;
          }
          const block2 = control[list];
          const room2 = words[(block2 >>> 2) + (0 * word >> 2)];
          const next = words[(block2 >>> 2) + (2 * word >> 2)];
          if (next !== -1) words[(next >>> 2) + (3 * word >> 2)] = -1;
          const row4 = (list >> columnBits) - ((128 >> columnBits) - 1);
          setFirstBlockStep: {
            control[list] = next;
            if (next !== -1) break setFirstBlockStep;
            const bit = 1 << (list & 31);
            const isUpper = (list & 32) !== 0;
            const lower2 = control[row4] ^= isUpper ? 0 : bit;
            if (isUpper) upper2[row4] ^= bit;
            const isRowEmpty = (lower2 | upper2[row4]) === 0;
            if (isRowEmpty) control[0] ^= 1 << row4;
          }
          const payload2 = (block2 | (align - 1 | 2 * word - 1)) + 1;
          let fitted3;
          if (align > mask) {
            fitted3 = payload2 - block2 + newSize + mask & ~mask;
          } else {
            fitted3 = needed;
          }
          words[(block2 >>> 2) + (0 * word >> 2)] = fitted3 | 1;
          if (align > mask) words[(payload2 >>> 2) + (-1 * word >> 2)] = block2;
          if (fitted3 < room2) {
            const rest = block2 + fitted3;
            words[(rest >>> 2) + (0 * word >> 2)] = room2 - fitted3;
            words[(rest >>> 2) + (1 * word >> 2)] = block2;
            words[(block2 + room2 >>> 2) + (1 * word >> 2)] = rest;
            const size2 = room2 - fitted3;
            linkFreeBlockStep: {
              const zeros2 = Math.clz32(size2);
              const normalised2 = size2 << zeros2;
              const list3 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros2 << columnBits) +
                (normalised2 >>> 31 - columnBits);
              const next2 = control[list3];
              words[(rest >>> 2) + (2 * word >> 2)] = next2;
              words[(rest >>> 2) + (3 * word >> 2)] = -1;
              if (next2 !== -1) words[(next2 >>> 2) + (3 * word >> 2)] = rest;
              control[list3] = rest;
              if (next2 !== -1 && !false) break linkFreeBlockStep;
              const row5 = 1 + Math.clz32(4 * word) - Math.clz32(size2);
              const bit2 = 1 << (list3 & 31);
              const isUpper2 = (list3 & 32) !== 0;
              control[row5] |= isUpper2 ? 0 : bit2;
              if (isUpper2) upper2[row5] |= bit2;
              control[0] |= 1 << row5;
            }
          }
          moved = payload2;
        }
        if (moved === -1) return -1;
        memory.copy(moved, payload, usable);
        let end;
        const end2 = block + size;
        absorbAboveStep: {
          const sizeWord4 = words[(end2 >>> 2) + (0 * word >> 2)];
          if (!((sizeWord4 & 1) === 0)) {
            end = end2;
            break absorbAboveStep;
          }
          const next3 = words[(end2 >>> 2) + (2 * word >> 2)];
          const previous = words[(end2 >>> 2) + (3 * word >> 2)];
          if (next3 !== -1) words[(next3 >>> 2) + (3 * word >> 2)] = previous;
          if (previous !== -1) {
            words[(previous >>> 2) + (2 * word >> 2)] = next3;
          } else {
            const row6 = 1 + Math.clz32(4 * word) - Math.clz32(sizeWord4);
            const zeros3 = Math.clz32(sizeWord4);
            const normalised3 = sizeWord4 << zeros3;
            const list4 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros3 << columnBits) +
              (normalised3 >>> 31 - columnBits);
            setFirstBlockStep2: {
              control[list4] = next3;
              if (next3 !== -1) break setFirstBlockStep2;
              const bit3 = 1 << (list4 & 31);
              const isUpper3 = (list4 & 32) !== 0;
              const lower3 = control[row6] ^= isUpper3 ? 0 : bit3;
              if (isUpper3) upper2[row6] ^= bit3;
              const isRowEmpty2 = (lower3 | upper2[row6]) === 0;
              if (isRowEmpty2) control[0] ^= 1 << row6;
            }
          }
          end = end2 + sizeWord4;
        }
        let start2;
        absorbBelowStep: {
          const below3 = words[(block >>> 2) + (1 * word >> 2)];
          if (below3 === -1) {
            start2 = block;
            break absorbBelowStep;
          }
          const sizeWord5 = words[(below3 >>> 2) + (0 * word >> 2)];
          if (!((sizeWord5 & 1) === 0)) {
            start2 = block;
            break absorbBelowStep;
          }
          const next4 = words[(below3 >>> 2) + (2 * word >> 2)];
          const previous2 = words[(below3 >>> 2) + (3 * word >> 2)];
          if (next4 !== -1) words[(next4 >>> 2) + (3 * word >> 2)] = previous2;
          if (previous2 !== -1) {
            words[(previous2 >>> 2) + (2 * word >> 2)] = next4;
          } else {
            const row7 = 1 + Math.clz32(4 * word) - Math.clz32(sizeWord5);
            const zeros4 = Math.clz32(sizeWord5);
            const normalised4 = sizeWord5 << zeros4;
            const list5 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros4 << columnBits) +
              (normalised4 >>> 31 - columnBits);
            setFirstBlockStep3: {
              control[list5] = next4;
              if (next4 !== -1) break setFirstBlockStep3;
              const bit4 = 1 << (list5 & 31);
              const isUpper4 = (list5 & 32) !== 0;
              const lower4 = control[row7] ^= isUpper4 ? 0 : bit4;
              if (isUpper4) upper2[row7] ^= bit4;
              const isRowEmpty3 = (lower4 | upper2[row7]) === 0;
              if (isRowEmpty3) control[0] ^= 1 << row7;
            }
          }
          start2 = below3;
        }
        const merged = end - start2;
        words[(start2 >>> 2) + (0 * word >> 2)] = merged;
        if (merged !== size) words[(end >>> 2) + (1 * word >> 2)] = start2;
        linkFreeBlockStep2: {
          const zeros5 = Math.clz32(merged);
          const normalised5 = merged << zeros5;
          const list6 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros5 << columnBits) +
            (normalised5 >>> 31 - columnBits);
          const next5 = control[list6];
          words[(start2 >>> 2) + (2 * word >> 2)] = next5;
          words[(start2 >>> 2) + (3 * word >> 2)] = -1;
          if (next5 !== -1) words[(next5 >>> 2) + (3 * word >> 2)] = start2;
          control[list6] = start2;
          if (next5 !== -1 && !false) break linkFreeBlockStep2;
          const row8 = 1 + Math.clz32(4 * word) - Math.clz32(merged);
          const bit5 = 1 << (list6 & 31);
          const isUpper5 = (list6 & 32) !== 0;
          control[row8] |= isUpper5 ? 0 : bit5;
          if (isUpper5) upper2[row8] |= bit5;
          control[0] |= 1 << row8;
        }
        return moved;
      }
      const next6 = words[(start >>> 2) + (2 * word >> 2)];
      const previous3 = words[(start >>> 2) + (3 * word >> 2)];
      if (next6 !== -1) words[(next6 >>> 2) + (3 * word >> 2)] = previous3;
      if (previous3 !== -1) {
        words[(previous3 >>> 2) + (2 * word >> 2)] = next6;
      } else {
        const row9 = 1 + Math.clz32(4 * word) - Math.clz32(below);
        const zeros6 = Math.clz32(below);
        const normalised6 = below << zeros6;
        const list7 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros6 << columnBits) +
          (normalised6 >>> 31 - columnBits);
        setFirstBlockStep4: {
          control[list7] = next6;
          if (next6 !== -1) break setFirstBlockStep4;
          const bit6 = 1 << (list7 & 31);
          const isUpper6 = (list7 & 32) !== 0;
          const lower5 = control[row9] ^= isUpper6 ? 0 : bit6;
          if (isUpper6) upper2[row9] ^= bit6;
          const isRowEmpty4 = (lower5 | upper2[row9]) === 0;
          if (isRowEmpty4) control[0] ^= 1 << row9;
        }
      }
      if (above !== 0) {
        const block3 = block + size;
        const next7 = words[(block3 >>> 2) + (2 * word >> 2)];
        const previous4 = words[(block3 >>> 2) + (3 * word >> 2)];
        if (next7 !== -1) words[(next7 >>> 2) + (3 * word >> 2)] = previous4;
        if (previous4 !== -1) {
          words[(previous4 >>> 2) + (2 * word >> 2)] = next7;
        } else {
          const row10 = 1 + Math.clz32(4 * word) - Math.clz32(above);
          const zeros7 = Math.clz32(above);
          const normalised7 = above << zeros7;
          const list8 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros7 << columnBits) +
            (normalised7 >>> 31 - columnBits);
          setFirstBlockStep5: {
            control[list8] = next7;
            if (next7 !== -1) break setFirstBlockStep5;
            const bit7 = 1 << (list8 & 31);
            const isUpper7 = (list8 & 32) !== 0;
            const lower6 = control[row10] ^= isUpper7 ? 0 : bit7;
            if (isUpper7) upper2[row10] ^= bit7;
            const isRowEmpty5 = (lower6 | upper2[row10]) === 0;
            if (isRowEmpty5) control[0] ^= 1 << row10;
          }
        }
      }
      memory.copy(slid, payload, usable);
      if (align > mask) words[(slid >>> 2) + (-1 * word >> 2)] = start;
      words[(start >>> 2) + (0 * word >> 2)] = fitted2 | 1;
      if (fitted2 < room) {
        const rest2 = start + fitted2;
        words[(rest2 >>> 2) + (0 * word >> 2)] = room - fitted2;
        words[(rest2 >>> 2) + (1 * word >> 2)] = start;
        words[(start + room >>> 2) + (1 * word >> 2)] = rest2;
        const size3 = room - fitted2;
        linkFreeBlockStep3: {
          const zeros8 = Math.clz32(size3);
          const normalised8 = size3 << zeros8;
          const list9 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros8 << columnBits) +
            (normalised8 >>> 31 - columnBits);
          const next8 = control[list9];
          words[(rest2 >>> 2) + (2 * word >> 2)] = next8;
          words[(rest2 >>> 2) + (3 * word >> 2)] = -1;
          if (next8 !== -1) words[(next8 >>> 2) + (3 * word >> 2)] = rest2;
          control[list9] = rest2;
          if (next8 !== -1 && !false) break linkFreeBlockStep3;
          const row11 = 1 + Math.clz32(4 * word) - Math.clz32(size3);
          const bit8 = 1 << (list9 & 31);
          const isUpper8 = (list9 & 32) !== 0;
          control[row11] |= isUpper8 ? 0 : bit8;
          if (isUpper8) upper2[row11] |= bit8;
          control[0] |= 1 << row11;
        }
      } else {
        words[(start + room >>> 2) + (1 * word >> 2)] = start;
      }
      return slid;
    }
    if (above !== 0) {
      const block4 = block + size;
      const next9 = words[(block4 >>> 2) + (2 * word >> 2)];
      const previous5 = words[(block4 >>> 2) + (3 * word >> 2)];
      if (next9 !== -1) words[(next9 >>> 2) + (3 * word >> 2)] = previous5;
      if (previous5 !== -1) {
        words[(previous5 >>> 2) + (2 * word >> 2)] = next9;
      } else {
        const row12 = 1 + Math.clz32(4 * word) - Math.clz32(above);
        const zeros9 = Math.clz32(above);
        const normalised9 = above << zeros9;
        const list10 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros9 << columnBits) +
          (normalised9 >>> 31 - columnBits);
        setFirstBlockStep6: {
          control[list10] = next9;
          if (next9 !== -1) break setFirstBlockStep6;
          const bit9 = 1 << (list10 & 31);
          const isUpper9 = (list10 & 32) !== 0;
          const lower7 = control[row12] ^= isUpper9 ? 0 : bit9;
          if (isUpper9) upper2[row12] ^= bit9;
          const isRowEmpty6 = (lower7 | upper2[row12]) === 0;
          if (isRowEmpty6) control[0] ^= 1 << row12;
        }
      }
    }
    const room3 = size + above;
    words[(block >>> 2) + (0 * word >> 2)] = fitted | 1;
    if (fitted < room3) {
      const rest3 = block + fitted;
      words[(rest3 >>> 2) + (0 * word >> 2)] = room3 - fitted;
      words[(rest3 >>> 2) + (1 * word >> 2)] = block;
      words[(block + room3 >>> 2) + (1 * word >> 2)] = rest3;
      const size4 = room3 - fitted;
      linkFreeBlockStep4: {
        const zeros10 = Math.clz32(size4);
        const normalised10 = size4 << zeros10;
        const list11 = 128 + (Math.clz32(8 * word) << columnBits) - (zeros10 << columnBits) +
          (normalised10 >>> 31 - columnBits);
        const next10 = control[list11];
        words[(rest3 >>> 2) + (2 * word >> 2)] = next10;
        words[(rest3 >>> 2) + (3 * word >> 2)] = -1;
        if (next10 !== -1) words[(next10 >>> 2) + (3 * word >> 2)] = rest3;
        control[list11] = rest3;
        if (next10 !== -1 && !false) break linkFreeBlockStep4;
        const row13 = 1 + Math.clz32(4 * word) - Math.clz32(size4);
        const bit10 = 1 << (list11 & 31);
        const isUpper10 = (list11 & 32) !== 0;
        control[row13] |= isUpper10 ? 0 : bit10;
        if (isUpper10) upper2[row13] |= bit10;
        control[0] |= 1 << row13;
      }
    } else {
      words[(block + room3 >>> 2) + (1 * word >> 2)] = block;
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
