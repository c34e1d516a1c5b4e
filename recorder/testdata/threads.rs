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

fn lock(call: &mut dyn FnMut()) {
    static IS_HELD: AtomicBool = AtomicBool::new(false);
    while IS_HELD.swap(true, SeqCst) {
        std::thread::yield_now();
    }
    call();
    IS_HELD.store(false, SeqCst);
}

#[global_allocator]
static HEAP: Recorder<System> = Recorder::new(System, write_bytes, lock);

fn main() {
    let work = || (0..500).for_each(|_| drop(vec![1_u8; 777]));
    for thread in [(); 4].map(|_| std::thread::spawn(work)) {
        thread.join().unwrap();
    }
}
