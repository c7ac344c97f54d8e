//! The module under analysis: its settings, what its calls go to, and the caches of the analyses.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use needful_llvm::{Function, Host, Instr, Linkage, Slot, TypeKind, Value};
use needful_profile::Profile;
use needful_settings::{Errors, Mode, Rule, Settings};

use crate::effort::Effort;
use crate::flow::{Body, Component, Survey, components};
use crate::models::{self, Entry, Fact, Failure, Path, Root};
use crate::{Cache, Map, NEVER_ATTRIBUTE, Obstacle, PURE_ATTRIBUTE, RESULT_ATTRIBUTE};

/// The functions that set the rounding mode or the traps, or that read the flags.
const FLOAT_ENVIRONMENT: &[&str] = &[
    "feenableexcept",
    "fegetenv",
    "fegetexceptflag",
    "feholdexcept",
    "fesetenv",
    "fesetmode",
    "fesetround",
    "fetestexcept",
    "feupdateenv",
    "llvm.aarch64.get.fpsr",
    "llvm.aarch64.set.fpcr",
    "llvm.set.rounding",
    "llvm.x86.sse.ldmxcsr",
    "llvm.x86.sse.stmxcsr",
];

pub struct Program<'a> {
    pub(crate) host: &'a Host,
    pub(crate) settings: &'a Settings,
    pub(crate) profile: Option<&'a Profile>,
    pub(crate) effort: Effort,
    /// In instructions, before any change.
    pub(crate) size: usize,
    /// Whether anything in the module reads or sets the floating-point environment.
    pub(crate) watches_floats: bool,
    /// Whether it gives `printf` conversions of its own, which may replace the standard ones.
    extends_printf: bool,
    /// Whether a link will look again, with more in view, at what stays eager now.
    pub awaits_link: bool,
    may_be_naive: Cell<bool>,
    surveys: Cache<Function, Rc<Survey>>,
    bodies: Cache<Function, Rc<Body>>,
    entries: Cache<Function, Option<&'static Entry>>,
    queries: RefCell<Map<TypeId, Rc<dyn Query>>>,
}

/// The cache of one analysis. As in LLVM's analysis managers, the program holds these by type, and knows none of them.
pub(crate) trait Query: Any {
    /// Drops what a change to the function's body makes untrue.
    fn forget(&self, _: Function) {}
}

impl<T: Clone + 'static> Query for Cache<Function, T> {
    fn forget(&self, function: Function) {
        self.remove(&function);
    }
}

/// Where the facts about a call come from.
pub(crate) enum Callee {
    Body(Function),
    Library(Function, &'static Entry),
    /// The user says that it has no effect but its result.
    Promised,
    /// Only its attributes can be trusted.
    Declared(Function),
    Indirect,
}

impl<'a> Program<'a> {
    pub fn new(host: &'a Host, settings: &'a Settings, profile: Option<&'a Profile>) -> Self {
        let surveys = Cache::default();
        let bodies = host.module.functions().filter(|function| function.has_body());
        let size = bodies.map(|function| surveys.set(function, Rc::new(Survey::of(function))).size).sum();
        Self {
            host,
            settings,
            profile,
            effort: Effort::default(),
            size,
            awaits_link: false,
            may_be_naive: Cell::new(true),
            queries: RefCell::default(),
            watches_floats: host.module.functions().any(|function| FLOAT_ENVIRONMENT.contains(&function.name())),
            extends_printf: host.module.functions().any(|function| function.has_prefix("register_printf_")),
            surveys,
            bodies: Cache::default(),
            entries: Cache::default(),
        }
    }

    /// Must follow any change to a function's body.
    pub fn forget(&self, function: Function) {
        self.surveys.remove(&function);
        self.bodies.remove(&function);
        self.queries.borrow().values().for_each(|query| query.forget(function));
    }

    pub(crate) fn cache<Q: Query + Default>(&self) -> Rc<Q> {
        let mut queries = self.queries.borrow_mut();
        let query: Rc<dyn Any> = queries.entry(TypeId::of::<Q>()).or_insert_with(|| Rc::new(Q::default())).clone();
        query.downcast().expect("a cache is kept under its own type")
    }

    /// An answer about a function, which is kept until that changes. Each question has a type of its own.
    pub(crate) fn cached<T: Clone + 'static>(&self, function: Function, find: impl FnOnce() -> T) -> T {
        self.cache::<Cache<Function, T>>().get_or(function, find)
    }

    /// The components of the call graph that hold the roots and what they call of the `included`, callees first.
    pub fn callees_first(
        &self,
        roots: impl IntoIterator<Item = Function>,
        included: impl Fn(Function) -> bool,
    ) -> Vec<Component> {
        components(roots, included, |function| self.survey(function))
    }

    /// Those with bodies.
    pub fn callees_of(&self, function: Function) -> Vec<Function> {
        self.survey(function).callees.iter().copied().collect()
    }

    pub(crate) fn survey(&self, function: Function) -> Rc<Survey> {
        self.surveys.get_or(function, || Rc::new(Survey::of(function)))
    }

    pub(crate) fn body(&self, function: Function) -> Rc<Body> {
        self.bodies.get_or(function, || Rc::new(Body::of(function)))
    }

    pub(crate) fn is_naive(&self) -> bool {
        self.settings.mode == Mode::Naive && self.may_be_naive.get()
    }

    pub(crate) fn allow_naivety(&self, is_allowed: bool) {
        self.may_be_naive.set(is_allowed);
    }

    /// Always, but in the tests that show what each rule is for.
    pub(crate) fn obeys(&self, rule: Rule) -> bool {
        self.settings.obeys(rule)
    }

    /// The first of these obstacles, each given with the rule that makes it one.
    pub(crate) fn first_obstacle<const N: usize>(&self, by_rule: [(Rule, Option<Obstacle>); N]) -> Option<Obstacle> {
        by_rule.into_iter().find_map(|(rule, obstacle)| obstacle.filter(|_| self.obeys(rule)))
    }

    pub(crate) fn errors_may_wait(&self) -> bool {
        self.settings.errors == Errors::Lazy
    }

    pub(crate) fn library_entry(&self, function: Function) -> Option<&'static Entry> {
        self.entries.get_or(function, || models::entry_for(function))
    }

    pub(crate) fn callee(&self, call: Instr) -> Callee {
        self.callee_given(call, None)
    }

    /// The same, if `assumed` is a plain format.
    pub(crate) fn callee_given(&self, call: Instr, assumed: Option<Value>) -> Callee {
        call.callee().map_or(Callee::Indirect, |function| self.callee_at(call, function, assumed))
    }

    /// Whether `printf` only reads its arguments and cannot fail, whichever of some constants the value is.
    pub(crate) fn is_plain_format(&self, format: Value, assumed: Option<Value>) -> bool {
        let is_plain = |it: Value| Some(it) == assumed || it.constant_string().is_some_and(models::has_plain_format);
        !self.extends_printf && models::choices_of(format).all(is_plain)
    }

    /// What is known of `function` when it is the target of `call`.
    pub(crate) fn callee_at(&self, call: Instr, function: Function, assumed: Option<Value>) -> Callee {
        if function.intrinsic().is_some() {
            let is_impossible = call.never_returns() && call.has_attribute(Slot::Function, NEVER_ATTRIBUTE);
            return if is_impossible {
                Callee::Library(function, models::entry_for_impossible())
            } else {
                Callee::Declared(function)
            };
        }
        // LLVM may have made it write its result to the one place that its callers asked for.
        let has_result = || {
            function.result_type().kind() != TypeKind::Void
                || function.has_attribute(Slot::Parameter(0), RESULT_ATTRIBUTE)
        };
        if function.has_attribute(Slot::Function, PURE_ATTRIBUTE) && has_result() {
            return Callee::Promised;
        }
        match self.library_entry(function).filter(|entry| !entry.is_refinement()) {
            Some(entry) if entry.failure().is_some() && function.has_rust_name() => {
                Callee::Library(function, models::entry_for_place(call).unwrap_or(entry))
            }
            Some(entry) if self.entry_applies(entry, call, function, assumed) => Callee::Library(function, entry),
            _ if self.trusts_body(function) => Callee::Body(function),
            _ => Callee::Declared(function),
        }
    }

    /// Whether a call is sure to run this body, or one made from the same source.
    pub fn trusts_body(&self, function: Function) -> bool {
        let is_bound = function.is_dso_local() || function.linkage() != Linkage::Other;
        let is_final = (is_bound && !function.is_interposable()) || !self.obeys(Rule::BodyIsFinal);
        function.has_body() && is_final && !function.has_attribute(Slot::Function, "naked")
    }

    /// Whether the instruction is a call that the library knows is never made.
    pub(crate) fn never_runs(&self, instr: Instr) -> bool {
        instr.is_call()
            && matches!(self.callee(instr), Callee::Library(_, entry) if entry.failure() == Some(Failure::Impossible))
    }

    fn entry_applies(&self, entry: &Entry, call: Instr, function: Function, assumed: Option<Value>) -> bool {
        let argument = |index: usize| call.arguments().nth(index);
        let number = |index: usize| Some(argument(index)?.as_integer()? as u64);
        let holds = |fact: &Fact| match *fact {
            Fact::Format(index) => argument(index).is_some_and(|format| self.is_plain_format(format, assumed)),
            Fact::Calls { argument: index, name } => {
                argument(index).is_some_and(|it| it.is_constant() && it.name() == name)
            }
            Fact::Fortified { size, limit } => {
                number(limit).is_some_and(|limit| number(size).unwrap_or(u64::MAX) <= limit)
            }
            _ => true,
        };
        let is_reserved = function.name().starts_with('_');
        // A program may use a name of POSIX's or glibc's for something else.
        let takes_pointer =
            |path: &Path| !matches!(path.root, Root::Argument(at) if !call.operand(at).ty().is_pointer());
        call.argument_count() >= entry.arity()
            && entry.facts.iter().all(holds)
            && (is_reserved
                || (entry.paths().all(takes_pointer) && self.host.keeps_library_meaning(call.function(), function)))
    }
}
