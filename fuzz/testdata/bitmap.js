// Next fit over a table of 32-byte cells, kept outside the arena. It scans cell by cell.
const CELL = 32;

export default {
  name: "bitmap",
  maxAlign: 256,
  create(bytes, start, size) {
    const first = Math.ceil(start / CELL);
    const end = Math.floor((start + size) / CELL);
    const used = new Uint8Array(Math.max(0, end - first));
    const cellsFor = (length) => Math.max(1, Math.ceil(length / CELL));
    const mark = (cell, count, value) => used.fill(value, cell - first, cell - first + count);
    let rover = first;

    function search(from, count, step) {
      let cell = Math.ceil(from / step) * step;
      for (let run = 0; cell + count <= end;) {
        if (used[cell + run - first]) {
          cell = Math.ceil((cell + run + 1) / step) * step;
          run = 0;
        } else if (++run === count) return cell;
      }
      return -1;
    }

    return {
      alloc(length, align) {
        const count = cellsFor(length);
        const step = Math.max(1, align / CELL);
        let cell = search(rover, count, step);
        if (cell < 0) cell = search(first, count, step);
        if (cell < 0) return -1;
        mark(cell, count, 1);
        rover = cell + count;
        return cell * CELL;
      },
      free(address, length) {
        mark(address / CELL, cellsFor(length), 0);
      },
      realloc(address, oldSize, align, newSize) {
        const cell = address / CELL;
        const had = cellsFor(oldSize);
        const count = cellsFor(newSize);
        if (count <= had) {
          mark(cell + count, had - count, 0);
          return address;
        }
        const moved = this.alloc(newSize, align);
        if (moved < 0) return -1;
        bytes.copyWithin(moved, address, address + oldSize);
        this.free(address, oldSize);
        return moved;
      },
    };
  },
};
