//! Why a value stays eager, in the words that the user reads.

use std::fmt;

use needful_llvm::{Function, Instr, SourceLocation};
use serde::Serialize;

use crate::models::{entry_for, users_name};

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Cause {
    // What the work does.
    Writes,
    Io(Function),
    UnknownCallee(Function),
    IndirectCall,
    Synchronises,
    Unmovable,
    Catches,
    MayFail,
    MayFailElsewhere,
    MayNotEnd,
    SetsErrno(Function),
    Allocates,
    TooComplex,

    // What happens between the work and its needs.
    InputMayChange,
    AlwaysNeededBy(Function),
    NeededInLoop,
    NeedKnownLate,
    GoesOnLater,
    ReusedInLoop,
    LivesTooLong,
    AllocatesUnderLock,
    AllocationIsSeen,

    // What a thunk would need.
    Interposable(Function),
    Variadic(Function),
    TakesLabelAddresses(Function),
    ReturnsTwice(Function),
    DependsOnFrame(Function),
    CompiledOtherwise(Function),
    TailCall,
    DeepensRecursion,
    GrowthBudget,

    // What it is worth.
    TooCheap,
    TooBulky,
    StopsVectoriser,
    UsuallyNeeded,
    /// In this many percent of the times that it was computed.
    MeasuredNeed(u8),
    StrategyOff,
    TooLarge,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Obstacle {
    pub(crate) cause: Cause,
    pub(crate) at: Option<SourceLocation>,
    /// The function that the work calls, if the obstacle is somewhere inside it.
    pub(crate) inside: Option<Function>,
}

impl Cause {
    pub(crate) fn at(self, instr: Instr) -> Obstacle {
        Obstacle { at: instr.location(), ..self.into() }
    }
}

impl From<Cause> for Obstacle {
    fn from(cause: Cause) -> Self {
        Self { cause, at: None, inside: None }
    }
}

impl Obstacle {
    /// The name of its cause, without any details.
    pub fn kind(self) -> String {
        format!("{:?}", self.cause).split('(').next().unwrap_or_default().to_owned()
    }

    /// The same obstacle, as a caller meets it.
    pub(crate) fn inside(self, callee: Function) -> Self {
        Self { inside: Some(callee), ..self }
    }

    /// The function that a `pure` entry would have to name.
    fn to_promise(self) -> Option<Function> {
        let function = match self.cause {
            Cause::UnknownCallee(callee) => self.inside.or(Some(callee)),
            Cause::Writes | Cause::IndirectCall | Cause::Synchronises | Cause::MayNotEnd | Cause::TooComplex => {
                self.inside
            }
            _ => None,
        };
        function.filter(|&function| function.intrinsic().is_none() && entry_for(function).is_none())
    }
}

struct Name(Function);

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "`{}`", users_name(self.0))
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Writes => write!(out, "computing it writes memory that other code can see"),
            Self::Io(f) => {
                write!(out, "computing it calls {}, which does input or output or ends the program", Name(f))
            }
            Self::UnknownCallee(f) => write!(out, "computing it calls {}, whose effects are unknown", Name(f)),
            Self::IndirectCall => write!(out, "computing it calls through a pointer whose targets are unknown"),
            Self::Synchronises => write!(out, "computing it makes a volatile or atomic access"),
            Self::Unmovable => write!(out, "computing it depends on where it runs"),
            Self::Catches => write!(out, "computing it catches an exception"),
            Self::MayFailElsewhere => {
                write!(out, "computing it may throw or panic, and whether it is needed is known only later")
            }
            Self::MayFail => write!(out, "computing it may throw or panic"),
            Self::MayNotEnd => write!(out, "computing it runs a loop that may never end"),
            Self::SetsErrno(f) => write!(out, "computing it calls {}, which may set errno", Name(f)),
            Self::Allocates => write!(out, "computing it allocates, and its need is known only later"),
            Self::TooComplex => write!(out, "computing it does more than the analysis can follow"),
            Self::InputMayChange => write!(out, "what it reads may change before it is needed"),
            Self::AlwaysNeededBy(f) => write!(out, "{} always needs it", Name(f)),
            Self::NeedKnownLate => write!(
                out,
                "computing it may throw, and whether it is needed is known only after code that has effects"
            ),
            Self::GoesOnLater => write!(out, "part of it is made later, before it is known whether it is needed"),
            Self::ReusedInLoop => write!(
                out,
                "a later turn of the loop may read what this one leaves in the variable; if none does, declare it inside"
            ),
            Self::LivesTooLong => write!(out, "it is still in use further on than the analysis looks"),
            Self::AllocationIsSeen => {
                write!(
                    out,
                    "computing it allocates, and an allocator's counts may be read before it is known to be needed"
                )
            }
            Self::AllocatesUnderLock => write!(out, "it would be allocated under a lock that the allocator may take"),
            Self::NeededInLoop => write!(out, "it is needed inside a hotter loop"),
            Self::Interposable(f) => write!(out, "{} may be replaced when the program is linked or loaded", Name(f)),
            Self::Variadic(f) => write!(out, "{} is variadic, and its test cannot be made by the caller", Name(f)),
            Self::TakesLabelAddresses(f) => write!(out, "{} uses the addresses of its labels", Name(f)),
            Self::ReturnsTwice(f) => write!(out, "{} calls setjmp or the like", Name(f)),
            Self::DependsOnFrame(f) => {
                write!(out, "{} depends on its own frame or text, so it cannot be copied", Name(f))
            }
            Self::CompiledOtherwise(f) => {
                write!(out, "{} is compiled for other processor features, checks or sections", Name(f))
            }
            Self::DeepensRecursion => write!(out, "waiting would take more stack, in a recursion or a large frame"),
            Self::TailCall => write!(out, "a thunk would break a chain of tail calls, and the stack could grow"),
            Self::GrowthBudget | Self::TooBulky => write!(out, "it would add too much code"),
            Self::TooCheap => write!(out, "it costs too little to pay for waiting"),
            Self::StopsVectoriser => write!(out, "a branch around it would keep the code from being vectorised"),
            Self::UsuallyNeeded => write!(out, "it is expected to be needed nearly always"),
            Self::MeasuredNeed(percent) => write!(out, "waiting does not pay when it is needed {percent}% of the time"),
            Self::StrategyOff => write!(out, "the strategy that fits is not among `strategies`"),
            Self::TooLarge => {
                write!(out, "the function is past the size, time or number of changes that the pass takes on")
            }
        }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.cause)?;
        if let Some(at) = self.at.and_then(crate::site::users_frame) {
            write!(out, " ({at})")?;
        }
        if matches!(self.cause, Cause::MayFail | Cause::SetsErrno(_)) {
            return write!(out, "; errors=lazy allows that");
        }
        match self.to_promise() {
            Some(function) => write!(out, "; if {} has no effect but its result, add it to `pure`", Name(function)),
            None => Ok(()),
        }
    }
}
