//! The module under analysis, and what has been learnt about it.

use std::cell::{Cell, OnceCell, RefCell};
use std::hash::Hash;
use std::path::PathBuf;
use std::rc::Rc;

use needful_llvm::{Function, Host, Instr, Linkage, Slot, TypeKind, Value};
use needful_profile::{Profile, SourceFile};
use needful_settings::{Errors, Mode, Rule, Settings};

use crate::effects::{Effects, only_allocates};
use crate::effort::Effort;
use crate::flow::{Body, Summaries, Survey};
use crate::library::{self, Entry, Fact, Failure, Path, Root};
use crate::need::{Input, Strictness, Test};
use crate::profile::{SitesByHost, sites_by_host};
use crate::stack::Recursions;
use crate::targets::AddressesTaken;
use crate::{Map, Obstacle, PURE_ATTRIBUTE, RESULT_ATTRIBUTE, Set, cost, ownership};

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
    pub(crate) sites_by_host: SitesByHost<'a>,
    pub(crate) sources: Cache<PathBuf, Option<Rc<SourceFile>>>,
    pub(crate) effects: Summaries<Effects>,
    pub(crate) strictness: Summaries<Strictness>,
    pub(crate) ownership: ownership::Summaries,
    pub(crate) vain_exposures: RefCell<Set<(Function, Function)>>,
    pub(crate) endless_latches: Cache<Function, Rc<Set<Instr>>>,
    pub(crate) recursions: OnceCell<Recursions>,
    pub(crate) costs: Cache<Function, f64>,
    pub(crate) tests: Cache<Function, Rc<Cache<Input, Rc<Test>>>>,
    pub(crate) copy_obstacles: Cache<Function, Option<Obstacle>>,
    /// Callees that have a clone which any call site can share.
    pub(crate) shared_clones: RefCell<Set<Function>>,
    /// How many more instructions copies may add to the module.
    pub(crate) growth_left: Cell<usize>,
    /// Whether anything in the module reads or sets the floating-point environment.
    pub(crate) watches_floats: bool,
    /// Whether it gives `printf` conversions of its own, which may replace the standard ones.
    extends_printf: bool,
    /// Whether a link will look again, with more in view, at what stays eager now.
    pub awaits_link: bool,
    pub(crate) effort: Effort,
    may_be_naive: Cell<bool>,
    may_own_allocator: OnceCell<bool>,
    pub(crate) addresses_taken: OnceCell<AddressesTaken>,
    /// By callee and parameter.
    pub(crate) chances_of_use: Cache<Function, Rc<Cache<usize, Option<f64>>>>,
    constants: Cache<Value, Rc<[(i64, Value)]>>,
    surveys: Cache<Function, Rc<Survey>>,
    bodies: Cache<Function, Rc<Body>>,
    entries: Cache<Function, Option<&'static Entry>>,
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

pub(crate) struct Cache<K, V>(RefCell<Map<K, V>>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    pub fn get(&self, key: &K) -> Option<V> {
        self.0.borrow().get(key).cloned()
    }

    pub fn set(&self, key: K, value: V) -> V {
        self.0.borrow_mut().insert(key, value.clone());
        value
    }

    pub fn get_or(&self, key: K, compute: impl FnOnce() -> V) -> V {
        self.get(&key).unwrap_or_else(|| self.set(key, compute()))
    }

    fn remove(&self, key: &K) {
        self.0.borrow_mut().swap_remove(key);
    }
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
            sites_by_host: profile.map(sites_by_host).unwrap_or_default(),
            sources: Cache::default(),
            effects: Summaries::default(),
            strictness: Summaries::default(),
            ownership: ownership::Summaries::default(),
            vain_exposures: RefCell::default(),
            awaits_link: false,
            effort: Effort::default(),
            may_be_naive: Cell::new(true),
            may_own_allocator: OnceCell::new(),
            addresses_taken: OnceCell::new(),
            chances_of_use: Cache::default(),
            copy_obstacles: Cache::default(),
            constants: Cache::default(),
            endless_latches: Cache::default(),
            recursions: OnceCell::new(),
            costs: Cache::default(),
            tests: Cache::default(),
            shared_clones: RefCell::default(),
            growth_left: Cell::new(cost::growth_budget(settings.mode, size)),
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
        self.costs.remove(&function);
        self.endless_latches.remove(&function);
        self.copy_obstacles.remove(&function);
        self.chances_of_use.remove(&function);
        self.effects.forget(function);
        // A test holds instructions of every function that it was lifted through.
        if self.tests.get(&function).is_some() {
            self.tests.0.take();
        }
    }

    pub(crate) fn survey(&self, function: Function) -> Rc<Survey> {
        self.surveys.get_or(function, || Rc::new(Survey::of(function)))
    }

    pub(crate) fn body(&self, function: Function) -> Rc<Body> {
        self.bodies.get_or(function, || Rc::new(Body::of(function)))
    }

    /// The parts of a constant global that may be addresses, by offset.
    pub(crate) fn pointers_in(&self, global: Value) -> Rc<[(i64, Value)]> {
        let find = |contents: Value| ownership::pointers_in(self.host.module, contents);
        self.constants.get_or(global, || global.constant_contents().map(find).unwrap_or_default().into())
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

    /// Whether the allocator may be the program's own, which may keep books or take locks. Only in Rust is it in view.
    pub(crate) fn may_own_allocator(&self) -> bool {
        *self.may_own_allocator.get_or_init(|| {
            let is_hook = |function: &Function| self.library_entry(*function).is_some_and(|it| it.has(&Fact::Hooks));
            let hooks = self.host.module.functions().filter(|function| function.has_rust_name()).filter(is_hook);
            let is_own = |hook: Function| !hook.has_body() || !only_allocates(self, hook);
            hooks.map(is_own).reduce(|any, this| any || this).unwrap_or(true)
        })
    }

    pub(crate) fn errors_may_wait(&self) -> bool {
        self.settings.errors == Errors::Lazy
    }

    pub(crate) fn library_entry(&self, function: Function) -> Option<&'static Entry> {
        self.entries.get_or(function, || library::entry_for(function))
    }

    pub(crate) fn callee(&self, call: Instr) -> Callee {
        call.callee().map_or(Callee::Indirect, |function| self.callee_at(call, function))
    }

    /// What is known of `function` when it is the target of `call`.
    pub(crate) fn callee_at(&self, call: Instr, function: Function) -> Callee {
        if function.intrinsic().is_some() {
            return Callee::Declared(function);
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
                Callee::Library(function, library::entry_for_place(call).unwrap_or(entry))
            }
            Some(entry) if self.entry_applies(entry, call, function) => Callee::Library(function, entry),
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

    fn entry_applies(&self, entry: &Entry, call: Instr, function: Function) -> bool {
        let argument = |index: usize| call.arguments().nth(index);
        let number = |index: usize| Some(argument(index)?.as_integer()? as u64);
        let holds = |fact: &Fact| match *fact {
            Fact::Format(index) => {
                let is_plain = |format: Value| format.constant_string().is_some_and(library::has_plain_format);
                !self.extends_printf && argument(index).is_some_and(is_plain)
            }
            Fact::Fortified { size, limit } => {
                number(size).zip(number(limit)).is_some_and(|(size, limit)| size <= limit)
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
