//! The names of the rules that the pass obeys, by which tests switch them off.

use std::str::FromStr;

use crate::values::keywords;

keywords! {
    /// The rules of legality. Without any one of them, some program comes out wrong, or slower.
    Rule {
        /// Scalar work writes no memory that other code can see.
        WorkWritesNothing = "work-writes-nothing",
        /// Scalar work does no I/O, and calls nothing unknown.
        WorkIsKnown = "work-is-known",
        /// Scalar work makes no volatile or atomic load.
        WorkObservesNothing = "work-observes-nothing",
        /// Scalar work neither throws nor allocates.
        WorkCannotFail = "work-cannot-fail",
        /// A write to `errno` stays, unless `errors=lazy`.
        ErrnoStays = "errno-stays",
        /// A slice takes in the branches that decide whether its parts run.
        ControlDependence = "control-dependence",
        /// Work inside a loop that runs anyway stays there.
        LoopsStayWhole = "loops-stay-whole",
        /// A load stays if its memory may change before the work is complete.
        StableDuringWork = "stable-during-work",
        /// Work is forced before whatever may change or free what it reads.
        StableUntilNeed = "stable-until-need",
        /// The same, inside a callee that takes a thunk.
        StableInCallee = "stable-in-callee",
        /// Code that cannot be seen may change any memory within its reach.
        UnknownCodeWrites = "unknown-code-writes",
        /// A store may give memory a new type, so an earlier read of another type may be of the same bytes.
        TypesMayChange = "types-may-change",
        /// The program's own allocator may hand out a block that work has read.
        BlocksAreReused = "blocks-are-reused",
        /// Memory behind a `restrict` parameter may be freed, unmapped or recycled before the function returns.
        InputsMayBeFreed = "inputs-may-be-freed",
        /// Work holds no loop that may never end.
        WorkEnds = "work-ends",
        /// A need forces the work unless another is sure to have.
        ForceWhenUnsure = "force-when-unsure",
        /// Work runs at most once.
        RunOnce = "run-once",
        /// A test is made early only if nothing on the way changes what it reads.
        TestIsStable = "test-is-stable",
        /// A test is made early only if it cannot trap, or would have been reached.
        TestIsSafe = "test-is-safe",
        /// A test that follows a loop which may never end may not be reached.
        TestIsReached = "test-is-reached",
        /// A value counts as needed where its test cannot be made early.
        UnknownTestHolds = "unknown-test-holds",
        /// A body that the linker may replace says nothing of what will run.
        BodyIsFinal = "body-is-final",
        /// A thunk does not break a loop of tail calls.
        TailCallsStay = "tail-calls-stay",
        /// Nor does a closure, or an inlined callee, in the frame that the calls are made from.
        ClosuresKeepTailCalls = "closures-keep-tail-calls",
        /// A callee is inlined only if that adds little to a frame, and nothing to those of a recursion.
        FramesStaySmall = "frames-stay-small",
        /// Waiting adds neither frames nor many values to each level of a recursion.
        RecursionStaysShallow = "recursion-stays-shallow",
        /// Code moves only between functions that are compiled alike.
        AttributesAgree = "attributes-agree",
        /// Waiting is charged with what it costs the vectoriser, and each turn of a callee's loop.
        VectorsStay = "vectors-stay",
        /// An object's work writes and frees only its own memory.
        ObjectOwnsWrites = "object-owns-writes",
        /// An object's work does no I/O, and calls nothing unknown.
        ObjectIsKnown = "object-is-known",
        /// An exception or panic from making an object stays, unless `errors=lazy`.
        FailureStays = "failure-stays",
        /// So does a check that the library makes of a value that is not the work's own.
        ChecksStay = "checks-stay",
        /// A stack object that may be used after the region is made.
        ObjectOutlivesRegion = "object-outlives-region",
        /// An object whose address is handed on is made.
        ObjectEscapes = "object-escapes",
        /// A stack slot is the work's own only if it is empty, and its address unknown, at the start.
        SlotIsFresh = "slot-is-fresh",
        /// Work that may unwind is forced before whatever could need a cleanup of its own.
        CleanupsStay = "cleanups-stay",
        /// Work is forced before a part of it that stays in place, under the drop flag.
        StepsKeepOrder = "steps-keep-order",
        /// Work is forced before an unlock or a release, if it reads memory that threads share.
        ReleasePublishes = "release-publishes",
        /// Work that allocates is not forced under a lock, which the program's allocator may take.
        AllocatorMayLock = "allocator-may-lock",
        /// Work that allocates is forced before a read of an allocator's counts, unless that decides on the need.
        AllocationsComeFirst = "allocations-come-first",
    }
}
