//! A bump allocator that starts over when all is freed, with one planted fault for
//! docs/your-allocator.md. The glue for the lab is at the end.
use std::alloc::Layout;
use std::ptr::{null_mut, NonNull};

pub struct Heap {
    start: usize,
    next: usize,
    end: usize,
    live: usize,
}

impl Heap {
    pub const fn empty() -> Self {
        Heap { start: 0, next: 0, end: 0, live: 0 }
    }

    pub fn init(&mut self, start: *mut u8, size: usize) {
        let start = start as usize;
        *self = Heap { start, next: start, end: start + size, live: 0 };
    }

    pub fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        let address = self.next.checked_add(self.next.wrapping_neg() % layout.align())?;
        // The fault: aligning can take `address` past the end, so this needs `checked_sub`.
        if layout.size() > self.end - address {
            return None;
        }
        self.next = address + layout.size();
        self.live += 1;
        NonNull::new(address as *mut u8)
    }

    pub fn deallocate(&mut self, _block: NonNull<u8>, _layout: Layout) {
        self.live -= 1;
        if self.live == 0 {
            self.next = self.start;
        }
    }
}

static mut HEAP: Heap = Heap::empty();

#[no_mangle]
pub unsafe extern "C" fn heap_init(start: *mut u8, size: usize) {
    HEAP.init(start, size)
}

#[no_mangle]
pub unsafe extern "C" fn malloc(size: usize, align: usize) -> *mut u8 {
    let layout = Layout::from_size_align_unchecked(size, align);
    HEAP.allocate(layout).map_or(null_mut(), NonNull::as_ptr)
}

#[no_mangle]
pub unsafe extern "C" fn free(ptr: *mut u8, size: usize, align: usize) {
    HEAP.deallocate(NonNull::new_unchecked(ptr), Layout::from_size_align_unchecked(size, align))
}
