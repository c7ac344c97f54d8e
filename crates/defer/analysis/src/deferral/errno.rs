//! Keeping `errno` across work that allocates.
//!
//! ```text
//! what = format(name)                    if close(fd) < 0:
//! if close(fd) < 0:               =>         saved = errno; what = format(name); errno = saved
//!     report(what, errno)                    report(what, errno)
//! ```

use std::cell::OnceCell;

use needful_llvm::{Function, Instr, Opcode, Slot, Value};

use crate::effects::{Base, Place, effects_of};
use crate::program::Query;
use crate::{ERRNO_LOCATION, Program};

#[derive(PartialEq)]
pub enum ErrnoAccess {
    /// By a call of [`ERRNO_LOCATION`].
    Known,
    /// The program has no C library.
    Absent,
    Unknown,
}

#[derive(Default)]
struct IsDeclared(OnceCell<bool>);

impl Query for IsDeclared {}

pub fn errno_access(program: &Program, home: Function) -> ErrnoAccess {
    let module = program.host.module;
    let is_linux = module.triple().contains("-linux") && !module.triple().contains("android");
    let is_hosted = !home.has_rust_name() && !home.has_attribute(Slot::Function, "no-builtins");
    let find = || module.functions().any(|function| function.name() == ERRNO_LOCATION);
    let is_declared = || *program.cache::<IsDeclared>().0.get_or_init(find);
    match (is_linux, is_hosted || is_declared()) {
        (true, true) => ErrnoAccess::Known,
        (true, false) if home.has_rust_name() => ErrnoAccess::Absent,
        _ => ErrnoAccess::Unknown,
    }
}

pub fn may_set_errno(program: &Program, instr: Instr) -> bool {
    let effects = effects_of(program, instr);
    let is_location = |it: Value| it.as_instr().and_then(Instr::callee).is_some_and(|it| it.name() == ERRNO_LOCATION);
    let is_errno = |place: &Place| match place.base {
        Base::Pointer(pointer) => is_location(pointer),
        base => base == Base::Unknown && instr.opcode() != Opcode::Store && place.may_be_errno(),
    };
    effects.barrier.or(effects.errno).is_some() || effects.runs_allocator || effects.writes.iter().any(is_errno)
}
