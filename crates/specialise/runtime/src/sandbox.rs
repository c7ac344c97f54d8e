//! Where versions are made, one at a time: a lock, a stack, a heap for cells and a heap for the code generator.
//!
//! Nothing on either heap is freed until the work is over, so the work can be left at any moment by putting the
//! caller's stack back. That is how the optimiser gives up, and what a panic does.

use core::alloc::{GlobalAlloc, Layout};
use core::arch::naked_asm;
use core::ptr;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

use crate::system::{self, PAGE, Undisturbed};

/// What work is given up with, if not with a code of the optimiser's own.
pub const FAILED: i64 = -1;

const STACK_BYTES: usize = 16 << 20;
const CELL_BYTES: usize = 48 << 20;
const HEAP_BYTES: usize = 64 << 20;
/// More than compiled SCF-ML allocates between two looks at the limit.
const CELL_SLACK: usize = 8 << 20;
/// So much of each part is touched at once, and is kept afterwards. One fault for all costs less than one for each page.
const WARM_BYTES: [usize; 3] = [16 << 10, 64 << 10, 320 << 10];

/// The process that is working here, or zero. A child of `fork` may inherit a lock that nobody will release.
static HOLDER: AtomicU32 = AtomicU32::new(0);
/// The top of the stack, which is also the start of the cells. The other heap comes after those.
static MIDDLE: AtomicUsize = AtomicUsize::new(0);
static IS_CLOSED: AtomicBool = AtomicBool::new(false);
static HEAP_KEPT: AtomicUsize = AtomicUsize::new(0);
static HEAP_NEXT: AtomicUsize = AtomicUsize::new(0);
static CALLERS_STACK: AtomicUsize = AtomicUsize::new(0);

#[unsafe(export_name = "__needful_heap_limit")]
static CELL_LIMIT: AtomicUsize = AtomicUsize::new(0);

/// The right to work here, and to change any cache.
pub struct Sandbox {
    _undisturbed: Undisturbed,
}

#[cfg_attr(panic = "unwind", allow(dead_code, reason = "a build that unwinds is not the library"))]
pub struct Allocator;

impl Sandbox {
    /// Nothing if it is in use. The caller can do without, and so never waits for another thread or for itself.
    pub fn try_enter() -> Option<Self> {
        (HOLDER.load(Relaxed) == 0).then_some(())?;
        let undisturbed = Undisturbed::new();
        HOLDER.compare_exchange(0, system::process(), Acquire, Relaxed).ok().map(|_| Self { _undisturbed: undisturbed })
    }

    /// Nothing if it was in use when this process was forked, and so is closed for good.
    pub fn enter() -> Option<Self> {
        loop {
            let entered = Self::try_enter();
            if entered.is_some() || ![0, system::process()].contains(&HOLDER.load(Relaxed)) {
                return entered;
            }
            system::let_others_run();
        }
    }

    /// Runs `work` with the start of empty heaps. Fails with what the work gives up with.
    pub fn run<T>(&mut self, work: impl FnOnce(*mut u64) -> T) -> Result<T, i64> {
        let middle = self.middle().ok_or(FAILED)?;
        let (mut work, mut result) = (Some(work), None);
        let mut call = || {
            if HEAP_KEPT.load(Relaxed) == middle + CELL_BYTES {
                needful_codegen::warm_up();
                HEAP_KEPT.store(HEAP_NEXT.load(Relaxed), Relaxed);
            }
            result = work.take().map(|work| work(middle as *mut u64));
        };
        HEAP_NEXT.store(HEAP_KEPT.load(Relaxed), Relaxed);
        // SAFETY: the stack is ours while we hold the lock.
        let code = unsafe { switch_stacks(&mut (&mut call as &mut dyn FnMut()), middle) };
        if HEAP_NEXT.load(Relaxed) - HEAP_KEPT.load(Relaxed) > 2 << 20 || code == FAILED {
            release(middle);
        }
        result.ok_or(code)
    }

    /// Unmaps the stack and the heaps. All later work fails, since the code generator's tables were on the heap.
    pub fn close(&mut self) {
        IS_CLOSED.store(true, Relaxed);
        if let Some(start) = MIDDLE.swap(0, Relaxed).checked_sub(STACK_BYTES) {
            // SAFETY: only work uses the mapping, and none is running while we hold the lock.
            unsafe { system::unmap(start, STACK_BYTES + CELL_BYTES + HEAP_BYTES) };
        }
    }

    fn middle(&mut self) -> Option<usize> {
        if IS_CLOSED.load(Relaxed) {
            return None;
        }
        if MIDDLE.load(Relaxed) == 0 {
            let start = system::map(STACK_BYTES + CELL_BYTES + HEAP_BYTES)?.as_ptr();
            let (middle, [stack, cells, heap]) = (start as usize + STACK_BYTES, WARM_BYTES);
            // SAFETY: these are parts of the new mapping. An old kernel refuses the advice, which is harmless.
            unsafe {
                libc::mprotect(start.cast(), 16 * PAGE, libc::PROT_NONE);
                libc::madvise(start.cast(), STACK_BYTES + CELL_BYTES + HEAP_BYTES, libc::MADV_NOHUGEPAGE);
                libc::madvise((middle - stack) as _, stack + cells, libc::MADV_POPULATE_WRITE);
                libc::madvise((middle + CELL_BYTES) as _, heap, libc::MADV_POPULATE_WRITE);
            }
            CELL_LIMIT.store(middle + CELL_BYTES - CELL_SLACK, Relaxed);
            HEAP_KEPT.store(middle + CELL_BYTES, Relaxed);
            MIDDLE.store(middle, Relaxed);
        }
        Some(MIDDLE.load(Relaxed))
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        HOLDER.store(0, Release);
    }
}

/// Hands back the memory that a large piece of work touched.
fn release(middle: usize) {
    let ([stack, cells, heap], end) = (WARM_BYTES, middle + CELL_BYTES + HEAP_BYTES);
    let kept = HEAP_KEPT.load(Relaxed).next_multiple_of(PAGE).max(middle + CELL_BYTES + heap);
    for (start, end) in [(middle - STACK_BYTES, middle - stack), (middle + cells, middle + CELL_BYTES), (kept, end)] {
        // SAFETY: the work is over, and nothing points there.
        unsafe { libc::madvise(start as _, end - start, libc::MADV_DONTNEED) };
    }
}

/// Called by the library's own operations on cells, before they allocate.
pub fn require_room(heap: *mut u64) {
    if heap as usize > CELL_LIMIT.load(Relaxed) {
        heap_is_full();
    }
}

#[unsafe(export_name = "__needful_heap_is_full")]
extern "C" fn heap_is_full() -> ! {
    give_up(FAILED)
}

/// Calls `work` on the stack that ends at `top`, with no floating-point exception able to trap or to leave a flag.
/// It rounds as the caller does.
#[unsafe(naked)]
unsafe extern "C" fn switch_stacks(work: *mut &mut dyn FnMut(), top: usize) -> i64 {
    extern "C" fn start(work: *mut &mut dyn FnMut()) -> ! {
        // SAFETY: the caller of `switch_stacks` lends it.
        unsafe { (*work)() };
        give_up(0)
    }
    naked_asm!(
        "push rbx", "push rbp", "push r12", "push r13", "push r14", "push r15", "push rax",
        "stmxcsr [rsp]", "stmxcsr [rsp + 4]", "or dword ptr [rsp + 4], 0x1f80", "ldmxcsr [rsp + 4]",
        "mov [rip + {saved}], rsp", "mov rsp, rsi", "call {start}",
        saved = sym CALLERS_STACK, start = sym start,
    )
}

/// Returns from `switch_stacks`.
#[unsafe(naked)]
extern "C" fn switch_back(code: i64) -> ! {
    naked_asm!(
        "mov rsp, [rip + {saved}]", "ldmxcsr [rsp]",
        "pop rax", "pop r15", "pop r14", "pop r13", "pop r12", "pop rbp", "pop rbx", "mov rax, rdi", "ret",
        saved = sym CALLERS_STACK,
    )
}

/// Only for work that [`Sandbox::run`] is running.
#[unsafe(export_name = "__needful_give_up")]
pub extern "C" fn give_up(code: i64) -> ! {
    switch_back(code)
}

// SAFETY: only the holder of the lock allocates, and each block is a new stretch of the heap.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let start = (HEAP_NEXT.load(Relaxed) + layout.align() - 1) & !(layout.align() - 1);
        if layout.size() > (MIDDLE.load(Relaxed) + CELL_BYTES + HEAP_BYTES).saturating_sub(start) {
            give_up(FAILED);
        }
        HEAP_NEXT.store(start + layout.size(), Relaxed);
        start as *mut u8
    }

    /// Only the last block is taken back.
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if block as usize + layout.size() == HEAP_NEXT.load(Relaxed) {
            HEAP_NEXT.store(block as usize, Relaxed);
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: a block that is taken back keeps its bytes, and the last one comes again at the same place.
        unsafe {
            self.dealloc(block, layout);
            let new = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if new != block {
                ptr::copy(block, new, layout.size().min(size));
            }
            new
        }
    }
}
