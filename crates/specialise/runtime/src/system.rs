//! System calls. None is a point at which a thread can be cancelled.

use core::ffi::{CStr, c_int};
use core::ptr::{self, NonNull};

pub const PAGE: usize = 4096;

/// Puts `errno` back when it is dropped.
pub struct KeptErrno(c_int);

/// No signal is handled while this lives.
pub struct Undisturbed(u64);

/// The address of a symbol, or zero if the program lacks it. The reference is weak, so as not to link it.
macro_rules! weak {
    ($name:literal) => {{
        let address: usize;
        core::arch::asm!(
            concat!(".weak ", $name),
            concat!("mov {}, [rip + ", $name, "@GOTPCREL]"),
            out(reg) address,
            options(pure, readonly, nostack),
        );
        address
    }};
}
pub(crate) use weak;

impl KeptErrno {
    pub fn new() -> Self {
        Self(errno())
    }
}

impl Drop for KeptErrno {
    fn drop(&mut self) {
        // SAFETY: the pointer is this thread's, and always valid.
        unsafe { *libc::__errno_location() = self.0 };
    }
}

fn errno() -> c_int {
    // SAFETY: the pointer is this thread's, and always valid.
    unsafe { *libc::__errno_location() }
}

impl Undisturbed {
    pub fn new() -> Self {
        Self(block_signals(u64::MAX))
    }
}

impl Drop for Undisturbed {
    fn drop(&mut self) {
        block_signals(self.0);
    }
}

/// Returns those that were blocked before.
fn block_signals(signals: u64) -> u64 {
    let mut before = 0_u64;
    // SAFETY: both sets are as large as the kernel is told.
    unsafe { libc::syscall(libc::SYS_rt_sigprocmask, libc::SIG_SETMASK, &signals, &mut before, size_of::<u64>()) };
    before
}

/// Zeroed pages that can be read and written, and take no memory until they are.
pub fn map(bytes: usize) -> Option<NonNull<u8>> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: a new mapping overlaps nothing.
    let start = unsafe { libc::mmap(ptr::null_mut(), bytes, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
    NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED)
}

/// # Safety
/// They are pages from [`map`], and nothing will use them again.
pub unsafe fn unmap(start: usize, bytes: usize) {
    // SAFETY: the caller promises it.
    unsafe { libc::munmap(start as _, bytes) };
}

/// Whether the page that holds an address can be read. The kernel compares a word of it, and wakes nobody.
pub fn is_readable(address: usize) -> bool {
    let (word, other) = (address & !3, 0_u32);
    // SAFETY: the kernel checks the address, and writes nothing.
    let result = unsafe {
        libc::syscall(libc::SYS_futex, word, libc::FUTEX_CMP_REQUEUE | libc::FUTEX_PRIVATE_FLAG, 0, 0, &other, 0)
    };
    result >= 0 || errno() == libc::EAGAIN
}

/// Whether a variable of the environment is set to something but `0`. A privileged program does not look.
pub fn is_switched_on(name: &CStr) -> bool {
    // SAFETY: the name is a C string, and so is any answer.
    unsafe {
        let value = if libc::getauxval(libc::AT_SECURE) == 0 { libc::getenv(name.as_ptr()) } else { ptr::null_mut() };
        !value.is_null() && !matches!(CStr::from_ptr(value).to_bytes(), b"" | b"0")
    }
}

pub fn nanoseconds() -> u64 {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: it writes only what it is given.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut now) };
    now.tv_sec as u64 * 1_000_000_000 + now.tv_nsec as u64
}

pub fn process() -> u32 {
    // SAFETY: it has no conditions.
    unsafe { libc::getpid() as u32 }
}

pub fn let_others_run() {
    // SAFETY: it has no conditions.
    unsafe { libc::sched_yield() };
}

pub fn write(file: c_int, bytes: &[u8]) {
    // SAFETY: the pointer and the length come from one slice.
    unsafe { libc::syscall(libc::SYS_write, file, bytes.as_ptr(), bytes.len()) };
}

pub fn append(path: &CStr, bytes: &[u8]) {
    let flags = libc::O_WRONLY | libc::O_CREAT | libc::O_APPEND | libc::O_CLOEXEC | libc::O_NOFOLLOW | libc::O_NONBLOCK;
    // SAFETY: the path is a C string, and the file that is closed is the one that was opened.
    unsafe {
        let file = libc::syscall(libc::SYS_openat, libc::AT_FDCWD, path.as_ptr(), flags, 0o600);
        if file >= 0 {
            write(file as c_int, bytes);
            libc::syscall(libc::SYS_close, file);
        }
    }
}
