//! A `GlobalAlloc` that marks 32-byte cells in a bitmap, with one planted fault for
//! docs/your-allocator.md.
use std::alloc::{GlobalAlloc, Layout};
use std::cell::UnsafeCell;

const CELL: usize = 32;
const CELLS: usize = 2048;

#[repr(C, align(4096))]
struct Heap {
    bytes: [u8; CELL * CELLS],
    used: [u32; CELLS / 32],
}

impl Heap {
    fn last_used(&self, from: usize, to: usize) -> Option<usize> {
        (from..to).rev().find(|cell| self.used[cell / 32] >> (cell % 32) & 1 != 0)
    }

    fn flip(&mut self, from: usize, to: usize) {
        (from..to).for_each(|cell| self.used[cell / 32] ^= 1 << (cell % 32));
    }

    fn cell_of(&self, pointer: *mut u8) -> usize {
        (pointer as usize - self.bytes.as_ptr() as usize) / CELL
    }
}

fn cells(size: usize) -> usize {
    (size + CELL - 1) / CELL
}

struct Bitmap(UnsafeCell<Heap>);

// The target has one thread.
unsafe impl Sync for Bitmap {}

unsafe impl GlobalAlloc for Bitmap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let heap = &mut *self.0.get();
        let (count, stride) = (cells(layout.size()), cells(layout.align()));
        let mut first = 0;
        while layout.align() <= 4096 && first + count <= CELLS {
            match heap.last_used(first, first + count) {
                Some(cell) => first = (cell / stride + 1) * stride,
                None => {
                    heap.flip(first, first + count);
                    return heap.bytes.as_mut_ptr().add(first * CELL);
                }
            }
        }
        std::ptr::null_mut()
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        let heap = &mut *self.0.get();
        let first = heap.cell_of(pointer);
        heap.flip(first, first + cells(layout.size()));
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        let heap = &mut *self.0.get();
        let first = heap.cell_of(pointer);
        let (old, new) = (first + cells(layout.size()), first + cells(new_size));
        // The fault: with `new - 1` for `new`, the last cell may be a neighbour's.
        if new <= old || (new <= CELLS && heap.last_used(old, new - 1).is_none()) {
            heap.flip(old.min(new), old.max(new));
            return pointer;
        }
        let moved = self.alloc(Layout::from_size_align_unchecked(new_size, layout.align()));
        if !moved.is_null() {
            moved.copy_from_nonoverlapping(pointer, layout.size());
            self.dealloc(pointer, layout);
        }
        moved
    }
}

static ALLOCATOR: Bitmap =
    Bitmap(UnsafeCell::new(Heap { bytes: [0; CELL * CELLS], used: [0; CELLS / 32] }));

// All that the lab needs of any `GlobalAlloc` is these three exports.

#[no_mangle]
pub unsafe extern "C" fn malloc(size: usize, align: usize) -> *mut u8 {
    ALLOCATOR.alloc(Layout::from_size_align_unchecked(size, align))
}

#[no_mangle]
pub unsafe extern "C" fn free(ptr: *mut u8, size: usize, align: usize) {
    ALLOCATOR.dealloc(ptr, Layout::from_size_align_unchecked(size, align))
}

#[no_mangle]
pub unsafe extern "C" fn realloc(ptr: *mut u8, size: usize, align: usize, new: usize) -> *mut u8 {
    ALLOCATOR.realloc(ptr, Layout::from_size_align_unchecked(size, align), new)
}
