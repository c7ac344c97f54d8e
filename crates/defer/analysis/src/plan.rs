//! What analysis hands to transformation. A plan holds every decision; applying it takes no judgement.

use needful_llvm::{Block, Function, Instr, SourceLocation, Value};
use needful_profile::Site;
use needful_settings::Strategy;

use crate::{Condition, Guard, Need, Obstacle};

pub struct Refusal {
    pub site: Option<SourceLocation>,
    pub obstacle: Obstacle,
}

pub enum Plan {
    Defer(Box<Deferral>),
    /// Make this change, to see what becomes of a value. To be undone unless a deferral then follows.
    Expose(Exposure),
    Probe(Box<Probe>),
}

#[derive(Clone)]
pub enum Exposure {
    Inline(Instr),
    /// Unless the condition holds, test whether a call through a pointer goes to one of these functions, and if so
    /// call that by name.
    Promote(Instr, Vec<Function>, Condition),
    /// Test for those in any case, and inline them. The call is in a callee of the function in hand.
    Absorb(Instr, Vec<Function>),
    Merge(Twins),
}

/// Two runs of instructions that do the same, of which only one runs.
#[derive(Clone)]
pub struct Twins {
    pub pairs: Vec<(Instr, Instr)>,
    /// The last block that comes before both.
    pub fork: Block,
    /// What is computed on the way from there to either, and so may no longer dominate its uses.
    pub values: Vec<Instr>,
}

impl Exposure {
    /// The instruction that it changes.
    pub fn instr(&self) -> Instr {
        match self {
            Self::Inline(call) | Self::Promote(call, ..) | Self::Absorb(call, _) => *call,
            Self::Merge(twins) => twins.pairs[0].0,
        }
    }
}

/// Counters around a value, which stays as eager as it is.
pub struct Probe {
    pub site: Site,
    /// The work is timed from just before the one to just before the other.
    pub timed: [Instr; 2],
    /// What is to be marked with [`DEFERRED_MARK`], so that it is counted once.
    pub work: Vec<Instr>,
    pub needs: Needs,
}

/// How a probe learns that its value is needed.
pub enum Needs {
    /// Since the start, where its making begins, one of these is reached while its condition holds.
    Reached { start: Instr, needs: Vec<(Need, Condition)> },
    /// This plan's work is run. That work only counts, and hands on the values that were computed eagerly.
    Replayed(Box<Deferral>),
}

/// Work is taken out of its place, and runs where it is needed. What it made is cleaned up only if it has run.
pub struct Deferral {
    pub site: Option<SourceLocation>,
    pub strategy: Strategy,
    pub slice: Slice,
    pub schedule: Schedule,
    pub cleanup: Cleanup,
    /// The callees that get a thunk. [`Action::Pass`] holds an index into this.
    pub clones: Vec<LazyClone>,
    pub thunk: ThunkForm,
    /// Whether the work is put in place of each force, and not called from it.
    pub inlines_work: bool,
    /// Whether the only clone is put in place of its call, which turns the memo into registers.
    pub inlines_clone: bool,
    /// Whether the work is to be marked with [`DEFERRED_MARK`].
    pub is_final: bool,
    /// Whether the work fills memory, and does not just compute values.
    pub makes_object: bool,
    /// Whether the work must leave `errno` as it finds it.
    pub keeps_errno: bool,
}

impl Deferral {
    /// Whether an exception may come out of a force.
    pub fn may_unwind(&self) -> bool {
        matches!(self.slice.failure.unwinding, Unwinding::ToCaller | Unwinding::Like(_))
    }
}

/// The instructions that make some values, or fill some memory, and serve nothing else.
pub struct Slice {
    /// The blocks that the work spans. The first dominates the rest, and holds nothing of the work's in its phis.
    pub blocks: Vec<Block>,
    pub start: Instr,
    /// The first instruction after the work. The values wait from here on.
    pub end: Instr,
    pub outputs: Vec<Value>,
    /// Those of the outputs that the work does not make: addresses of what it fills, for the clones.
    pub filled: Vec<Value>,
    /// The instructions to replay, with the branches among them.
    pub work: Vec<Instr>,
    /// Later loads from what it fills, which it makes at its end.
    pub hoisted: Vec<Instr>,
    /// What the work uses that is computed anyway.
    pub captures: Vec<Capture>,
    /// The stack slots that only the work uses, which go with it.
    pub locals: Vec<Instr>,
    /// What else it uses: constant offsets from captures and locals.
    pub addresses: Vec<Value>,
    /// Where the replay always goes from blocks whose branches mean nothing to it.
    pub replay_jumps: Vec<(Block, Block)>,
    pub failure: FailurePaths,
    /// What the function no longer runs in place.
    pub removed: Vec<Instr>,
    /// Where the function always goes from branches that served only the work.
    pub remaining_jumps: Vec<(Instr, Block)>,
    pub reads_memory: bool,
    /// Whether it may write memory, if only `errno`.
    pub writes_memory: bool,
}

/// How the work fails: it raises an exception, and cleans up what it has made so far.
#[derive(Default)]
pub struct FailurePaths {
    /// The blocks that do so. Their part of the work is listed with the rest.
    pub blocks: Vec<Block>,
    /// The edges on which the exception goes on to the force. Without a target, the block's whole terminator.
    pub resumes: Vec<(Block, Option<Block>)>,
    /// The landing pads that end the program. Any other catches nothing.
    pub fatal_pads: Vec<Block>,
    pub unwinding: Unwinding,
}

/// Where an exception goes from a force.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Unwinding {
    #[default]
    Never,
    ToCaller,
    /// Where this invoke of the work's would have sent it.
    Like(Instr),
    /// Nowhere: the program ends. This is for Rust, where running out of memory does that too.
    Aborts,
}

/// What stays in place, and runs only if the work has. Most of it destroys what the work made.
#[derive(Default)]
pub struct Cleanup {
    pub bypasses: Vec<Bypass>,
    /// The instructions that are passed by, or that may compute on what is missing.
    pub instrs: Vec<Instr>,
    /// The terminators by which code that has nothing to do with the work may come to the cleanup.
    pub side_entries: Vec<Instr>,
}

/// While the drop flag is not set, control goes from just before one instruction to a later point.
#[derive(Clone, Copy)]
pub struct Bypass {
    pub from: Instr,
    /// Before an instruction, or on an edge.
    pub to: Need,
}

#[derive(Clone, Copy)]
pub struct Capture {
    pub value: Value,
    /// Whether some paths to the end of the work do not define it. The replay does not use it on those.
    pub is_conditional: bool,
}

/// What one function does at each place where waiting values may be needed.
#[derive(Clone, Default, PartialEq)]
pub struct Schedule {
    pub steps: Vec<Step>,
    /// Cheap operations on the values, which are made again wherever they are needed.
    pub rematerialised: Vec<Instr>,
    /// Assumptions about the values, which are dropped.
    pub hints: Vec<Instr>,
    /// Stores of the values, each with the later point at which it is made instead.
    pub spills: Vec<(Instr, Instr)>,
}

#[derive(Clone, PartialEq)]
pub struct Step {
    pub need: Need,
    pub state: State,
    pub action: Action,
}

/// Whether the work has run when a step is reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Pending,
    Done,
    Unknown,
    /// It has if this step needs it, since an earlier test has decided that.
    Settled,
}

#[derive(Clone, PartialEq)]
pub enum Action {
    Force,
    /// Force only if the callee's own test says that it will need the values.
    Guard(Guard),
    /// Force if any later step will need the values, which cannot wait past this one.
    ForceIf(Condition),
    /// Call this clone, and leave the forcing to it.
    Pass(usize),
}

/// A copy of a callee that takes a thunk in place of some parameters.
#[derive(Clone, PartialEq)]
pub struct LazyClone {
    pub original: Function,
    /// Each lazy parameter in ascending order, with the output that it stands for.
    pub parameters: Vec<(usize, usize)>,
    pub schedule: Schedule,
    /// The parameters through which the callee may write memory that the work reads.
    pub aliased: Vec<usize>,
    /// Whether it may change what the work reads, once it has forced that.
    pub may_clobber: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThunkForm {
    /// The captures are extra arguments, and the work stands in the clone.
    Registers,
    /// The same, with the address of the caller's memo, which the clone fills.
    SharedMemo,
    /// The captures, the memo and a pointer to the work are in a record on the caller's stack.
    Closure,
}
