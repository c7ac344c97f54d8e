// The heap cannot grow in place, so malloc sets errno and then finds memory elsewhere. That must not hide why the
// call before it failed.
use std::hint::black_box;
use std::io::Error;

unsafe extern "C" {
    fn close(file: i32) -> i32;
    fn sbrk(increment: isize) -> usize;
    fn mmap(address: usize, length: usize, protection: i32, flags: i32, file: i32, offset: i64) -> usize;
}
const PRIVATE_ANONYMOUS_AND_IN_PLACE: i32 = 0x10_0022;

#[inline(never)]
fn shut(name: &str, file: i32) -> Result<(), (String, Error)> {
    let what = format!("closing {name}"); // deferred
    if unsafe { close(file) } < 0 {
        return Err((what, Error::last_os_error()));
    }
    Ok(())
}

fn main() {
    let name = "x".repeat(black_box(100_000));
    unsafe { mmap(sbrk(0).next_multiple_of(4096), 4096, 0, PRIVATE_ANONYMOUS_AND_IN_PLACE, -1, 0) };
    println!("{}", shut(&name, black_box(-1)).unwrap_err().1);
}
