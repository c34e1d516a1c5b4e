//! Records a global allocator's calls as lines of text that `alloclab trace` reads. It uses only
//! `core`, never allocates and needs no compare-and-swap. MIT licence. The manual is
//! docs/recorder.md.
//!
//! ```ignore
//! mod alloclab_recorder;
//! use alloclab_recorder::Recorder;
//!
//! #[global_allocator]
//! static HEAP: Recorder<Heap> =
//!     Recorder::new(Heap::empty(), uart_write, |call| critical_section::with(|_| call()));
//! ```
#![allow(dead_code)]
#![warn(unsafe_op_in_unsafe_fn)]

use core::alloc::{GlobalAlloc, Layout};
use core::cell::Cell;
use core::mem::size_of;
use core::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

/// `$AL1,`, a sequence number and a kind; four fields; `*`, a checksum and a line end.
const LINE_BYTES: usize = 5 + 8 + 2 + 4 * (1 + 2 * size_of::<usize>()) + 1 + 4 + 1;

/// An allocator that passes each call on to another and writes a line about it.
pub struct Recorder<A> {
    /// The real allocator, for its own set-up and queries.
    pub inner: A,
    write: fn(&[u8]),
    lock: fn(&dyn Fn()),
    frames_to_skip: Option<usize>,
    sequence: AtomicU32,
    is_writing: AtomicBool,
    has_stopped: AtomicBool,
}

impl<A> Recorder<A> {
    /// `write` gets one whole line at a time. `lock` runs its argument once, with other threads
    /// and interrupts that allocate kept out; where there are none, pass `|call| call()`.
    /// Neither may panic.
    pub const fn new(inner: A, write: fn(&[u8]), lock: fn(&dyn Fn())) -> Self {
        Self {
            inner,
            write,
            lock,
            frames_to_skip: None,
            sequence: AtomicU32::new(0),
            is_writing: AtomicBool::new(false),
            has_stopped: AtomicBool::new(false),
        }
    }

    /// Also records each caller's address, `frames_to_skip` frames above the direct caller.
    ///
    /// # Safety
    /// Stable Rust has no return address, so this follows frame pointers. Build with
    /// `-C force-frame-pointers=yes`, and skip no more frames than every allocation has.
    pub const unsafe fn with_callers(mut self, frames_to_skip: usize) -> Self {
        self.frames_to_skip = Some(frames_to_skip);
        self
    }

    /// Ends the log with a numbered line, so that the loss of the lines before it shows too.
    pub fn stop(&self) {
        (self.lock)(&|| {
            self.record(b'e', &[]);
            self.has_stopped.store(true, Relaxed);
        });
    }

    /// Holds the lock over a call and its line, which keeps the lines in the order of the calls.
    fn locked(&self, call: impl Fn() -> *mut u8) -> *mut u8 {
        let result = Cell::new(core::ptr::null_mut());
        (self.lock)(&|| result.set(call()));
        result.get()
    }

    fn record(&self, kind: u8, fields: &[usize]) {
        // A call that cannot be written still takes a number, so that the reader sees the gap.
        let number = self.sequence.load(Relaxed);
        self.sequence.store(number.wrapping_add(1), Relaxed);
        if self.is_writing.load(Relaxed) || self.has_stopped.load(Relaxed) {
            return;
        }
        let mut line = Line { bytes: [0; LINE_BYTES], length: 0 };
        line.put(b"$AL1,");
        line.put_hex(number.into(), 1);
        line.put(&[b',', kind]);
        for &field in fields {
            line.put(b",");
            line.put_hex(field as u64, 1);
        }
        let crc = checksum(&line.bytes[1..line.length]);
        line.put(b"*");
        line.put_hex(crc.into(), 4);
        line.put(b"\n");
        self.is_writing.store(true, Relaxed);
        (self.write)(&line.bytes[..line.length]);
        self.is_writing.store(false, Relaxed);
    }

    #[inline(always)]
    unsafe fn caller(&self) -> usize {
        match self.frames_to_skip {
            Some(frames) => unsafe { call_site(frames) },
            None => 0,
        }
    }

    fn allocated(&self, result: *mut u8, layout: Layout, caller: usize) -> *mut u8 {
        self.record(b'a', &[result as usize, layout.size(), layout.align(), caller]);
        result
    }
}

// Each keeps a frame of its own. Optimised, `__rust_alloc` has none, so the next is the caller's.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Recorder<A> {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let caller = unsafe { self.caller() };
        self.locked(|| self.allocated(unsafe { self.inner.alloc(layout) }, layout, caller))
    }

    #[inline(never)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let caller = unsafe { self.caller() };
        self.locked(|| self.allocated(unsafe { self.inner.alloc_zeroed(layout) }, layout, caller))
    }

    #[inline(never)]
    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let caller = unsafe { self.caller() };
        self.locked(|| {
            let result = unsafe { self.inner.realloc(old, layout, size) };
            self.record(b'r', &[old as usize, size, result as usize, caller]);
            result
        })
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let caller = unsafe { self.caller() };
        (self.lock)(&|| {
            unsafe { self.inner.dealloc(block, layout) };
            self.record(b'f', &[block as usize, caller]);
        });
    }
}

struct Line {
    bytes: [u8; LINE_BYTES],
    length: usize,
}

impl Line {
    fn put(&mut self, bytes: &[u8]) {
        self.bytes[self.length..][..bytes.len()].copy_from_slice(bytes);
        self.length += bytes.len();
    }

    fn put_hex(&mut self, value: u64, least_digits: u32) {
        let digits = (u64::BITS - value.leading_zeros() + 3) / 4;
        for digit in (0..digits.max(least_digits)).rev() {
            self.put(&[b"0123456789abcdef"[(value >> (4 * digit)) as usize & 15]]);
        }
    }
}

/// CRC-16/CCITT-FALSE, without a table.
fn checksum(bytes: &[u8]) -> u16 {
    let mut crc = 0xffff_u16;
    for &byte in bytes {
        crc ^= u16::from(byte) << 8;
        for _ in 0..8 {
            crc = if crc & 0x8000 != 0 { (crc << 1) ^ 0x1021 } else { crc << 1 };
        }
    }
    crc
}

/// An address inside the call instruction, or 0 on a processor that is not listed here.
#[inline(always)]
#[allow(unused_mut, unused_assignments, unused_unsafe)]
unsafe fn call_site(frames_to_skip: usize) -> usize {
    // On each of these, a frame starts with the previous frame's address and the return address.
    let mut frame: *const usize = core::ptr::null();
    unsafe {
        #[cfg(target_arch = "x86_64")]
        core::arch::asm!("mov {}, rbp", out(reg) frame);
        #[cfg(target_arch = "aarch64")]
        core::arch::asm!("mov {}, x29", out(reg) frame);
        // Cortex-M, which runs only Thumb code.
        #[cfg(all(target_arch = "arm", target_os = "none"))]
        core::arch::asm!("mov {}, r7", out(reg) frame);
        for _ in 0..frames_to_skip {
            if !frame.is_null() {
                frame = *frame as *const usize;
            }
        }
        if frame.is_null() { 0 } else { (*frame.add(1) & !1).saturating_sub(1) }
    }
}
