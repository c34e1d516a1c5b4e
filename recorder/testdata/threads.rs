//! Threads that share the recorder under a spin lock.
#[path = "../alloclab_recorder.rs"]
mod alloclab_recorder;

use alloclab_recorder::Recorder;
use std::alloc::System;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

extern "C" {
    fn write(file: i32, bytes: *const u8, length: usize) -> isize;
}

fn write_bytes(bytes: &[u8]) {
    unsafe { write(1, bytes.as_ptr(), bytes.len()) };
}

fn lock(call: &dyn Fn()) {
    static IS_HELD: AtomicBool = AtomicBool::new(false);
    while IS_HELD.swap(true, SeqCst) {
        std::thread::yield_now();
    }
    call();
    IS_HELD.store(false, SeqCst);
}

#[global_allocator]
static HEAP: Recorder<System> = unsafe { Recorder::new(System, write_bytes, lock).with_callers(0) };

fn work() {
    for _ in 0..500 {
        let block = Box::new([1_u8; 777]);
        // Keeps the compiler from removing the allocation.
        unsafe { std::ptr::read_volatile(&block.as_ptr()) };
    }
}

fn main() {
    for thread in [(); 4].map(|_| std::thread::spawn(work)) {
        thread.join().unwrap();
    }
}
