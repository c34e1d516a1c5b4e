//! Every kind of call, in a program with no standard library.
#![no_std]
#![no_main]

#[path = "../alloclab_recorder.rs"]
mod alloclab_recorder;

use alloclab_recorder::Recorder;
use core::alloc::{GlobalAlloc, Layout};

#[link(name = "c")]
extern "C" {
    fn write(file: i32, bytes: *const u8, length: usize) -> isize;
    fn memalign(align: usize, size: usize) -> *mut u8;
    fn free(block: *mut u8);
    fn abort() -> !;
}

struct Heap;

unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        memalign(layout.align(), layout.size())
    }

    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        free(block)
    }
}

fn write_bytes(bytes: &[u8]) {
    unsafe { write(1, bytes.as_ptr(), bytes.len()) };
}

static HEAP: Recorder<Heap> =
    unsafe { Recorder::new(Heap, write_bytes, |call| call()).with_callers(0) };

#[no_mangle]
pub unsafe extern "C" fn main() -> i32 {
    let layout = Layout::from_size_align_unchecked;
    let first = HEAP.alloc(layout(100, 4));
    HEAP.alloc_zeroed(layout(192, 64));
    let first = HEAP.realloc(first, layout(100, 4), 1000);
    HEAP.alloc(layout(usize::MAX / 4, 8));
    HEAP.realloc(first, layout(1000, 4), usize::MAX / 4);
    HEAP.dealloc(first, layout(1000, 4));
    HEAP.stop();
    0
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe { abort() }
}

// The precompiled `core` names these, though nothing here unwinds.
#[no_mangle]
extern "C" fn rust_eh_personality() {}
#[no_mangle]
extern "C" fn _Unwind_Resume() {}
