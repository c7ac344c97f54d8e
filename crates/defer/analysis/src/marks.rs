//! The marks that the pass leaves in the IR, for a later round or run of its own.

/// Metadata on instructions that already wait, so that no later round or run defers them again.
pub const DEFERRED_MARK: &str = "needful.deferred";
/// On functions that the user has promised to have no effect but their result.
pub const PURE_ATTRIBUTE: &str = "needful-pure";
/// On the parameter through which such a function returns its result. LLVM may take `sret` off that.
pub const RESULT_ATTRIBUTE: &str = "needful-result";
/// On the calls that a library function makes through a pointer.
pub const CALLBACK_ATTRIBUTE: &str = "needful-callback";

/// On the traps by which a library checks its own invariants.
pub const NEVER_ATTRIBUTE: &str = "needful-never";

/// On the loops of a library that are known to end.
pub const ENDS_PROPERTY: &str = "needful.loop.ends";

/// On the C++ functions in which no destructor has an effect but to free memory or a lock.
///
/// That must stay true through inlining, and the inliner keeps an attribute only if it knows how to merge it. This
/// one it keeps only if caller and callee both have it, and no pass or code generator of ours reads it.
pub const PLAIN_SCOPES_ATTRIBUTE: &str = "less-precise-fpmad";

/// Begins the names of the functions that count, whose calls analysis passes over.
pub const PROBE_PREFIX: &str = "__needful_";

/// The function of the C library that gives the address of `errno`.
pub const ERRNO_LOCATION: &str = "__errno_location";
