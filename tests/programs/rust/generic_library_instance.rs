// The library's formatting cannot panic, but a closure that is inlined into an instance of it can.
// flags: -Csymbol-mangling-version=v0
// errors=exact only
// behaviour only
use std::fmt;
use std::hint::black_box;

struct Picks<'a>(&'a [u32], &'a [usize]);

impl fmt::Debug for Picks<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_list().entries(self.1.iter().map(|&index| self.0[index])).finish()
    }
}

#[inline(never)]
fn require(found: Option<u32>, picks: &Picks) -> Result<u32, String> {
    found.ok_or(format!("none of {picks:?}"))
}

fn main() {
    std::panic::set_hook(Box::new(|_| {}));
    println!("{:?}", std::panic::catch_unwind(|| require(black_box(Some(1)), black_box(&Picks(&[1], &[3])))).ok());
}
