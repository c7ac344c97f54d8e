//! What analysis hands to transformation. A plan holds every decision; applying it takes no judgement.

use needful_llvm::{Block, Function, Instr, SourceLocation, Use, Value};
use needful_profile::Site;
use needful_settings::Strategy;

use crate::{Condition, Guard, Need, Obstacle, StandIn};

/// Metadata on instructions that already wait, so that no later round or run defers them again.
pub const DEFERRED_MARK: &str = "needful.deferred";
/// On functions that the user has promised to have no effect but their result.
pub const PURE_ATTRIBUTE: &str = "needful-pure";
/// On the parameter through which such a function returns its result. LLVM may take `sret` off that.
pub const RESULT_ATTRIBUTE: &str = "needful-result";
/// On the calls that a library function makes through a pointer.
pub const CALLBACK_ATTRIBUTE: &str = "needful-callback";

/// On the loops of a library that are known to end.
pub const ENDS_PROPERTY: &str = "needful.loop.ends";

/// Begins the names of the functions that count, whose calls analysis passes over.
pub const PROBE_PREFIX: &str = "__needful_";

pub struct Refusal {
    pub site: Option<SourceLocation>,
    pub obstacle: Obstacle,
}

pub enum Plan {
    Replay(Replay),
    Skip(Skip),
    /// Inline this call, to see what becomes of an object in it. To be undone unless a [`Skip`] then follows.
    Expose(Instr),
    Probe(Probe),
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
    Replayed(Box<Replay>),
}

/// A second version of some code, without an object's making and cleanup, which runs first.
pub struct Skip {
    pub site: Option<SourceLocation>,
    pub strategy: Strategy,
    /// Where the two versions part.
    pub start: Instr,
    /// The blocks to copy, the start's first. Edges to any others rejoin the original.
    pub blocks: Vec<Block>,
    /// All that the copy does without.
    pub work: Vec<Instr>,
    /// The part of that which must be erased from the copy, and not merely left for LLVM to find dead.
    pub dropped: Vec<Instr>,
    /// Where the copy always goes from blocks whose branches or invokes were part of the work.
    pub jumps: Vec<(Block, Block)>,
    pub restarts: Vec<Restart>,
    /// The edges that the copy cannot take once it is past its restarts.
    pub impossible: Vec<(Block, Block)>,
    pub stand_ins: Vec<(Use, StandIn)>,
    /// As in a [`Guard`].
    pub pinned: Vec<Instr>,
    /// The values that the original takes from the copy.
    pub reused: Vec<Instr>,
}

/// If the condition holds at this point of the copy, the original runs from the start.
pub struct Restart {
    /// Before an instruction, or on an edge.
    pub at: Need,
    pub condition: Condition,
}

/// Work without effects is taken out of its place, and replayed where its values are needed.
pub struct Replay {
    pub site: Option<SourceLocation>,
    pub strategy: Strategy,
    pub slice: Slice,
    pub schedule: Schedule,
    /// The callees that get a thunk. [`Action::Pass`] holds an index into this.
    pub clones: Vec<LazyClone>,
    pub thunk: ThunkForm,
    /// Whether the work is put in place of each force, and not called from it.
    pub inlines_work: bool,
    /// Whether the work is to be marked with [`DEFERRED_MARK`].
    pub is_final: bool,
}

/// The instructions that make some values and serve nothing else.
pub struct Slice {
    /// The blocks that the work spans. The first dominates the rest, and holds nothing of the work's in its phis.
    pub blocks: Vec<Block>,
    /// The first instruction after the work. The values wait from here on.
    pub end: Instr,
    pub outputs: Vec<Value>,
    /// The instructions to replay, with the branches among them.
    pub work: Vec<Instr>,
    /// What the work uses that is computed anyway.
    pub captures: Vec<Capture>,
    /// Where the replay always goes from blocks whose branches mean nothing to it.
    pub replay_jumps: Vec<(Block, Block)>,
    /// What the function no longer runs in place.
    pub removed: Vec<Instr>,
    /// Where the function always goes from branches that served only the work.
    pub remaining_jumps: Vec<(Instr, Block)>,
    pub reads_memory: bool,
    /// Whether it may set `errno`, or calls a function that is pure only by the user's word.
    pub writes_unseen: bool,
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
    pub riders: Vec<Instr>,
    /// Assumptions about the values, which are dropped.
    pub hints: Vec<Instr>,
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
}

#[derive(Clone, PartialEq)]
pub enum Action {
    Force,
    /// Force only if the callee's own test says that it will need the values.
    Guard(Guard),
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
    /// The captures, the memo and a pointer to the work are in a record on the caller's stack.
    Closure,
}
