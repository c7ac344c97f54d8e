//! Making one version: the optimiser, then the code generator.

use needful_abi::cell::Header;
use needful_codegen::Options;

use crate::cell::{Heap, word};
use crate::function::{Function, Optimiser};
use crate::late_data::Reader;
use crate::report::{self, Stats, Switches};
use crate::sandbox::{FAILED, Sandbox, give_up};
use crate::version::{self, Installed, Version};
use crate::{maps, system, unwind};

const MOST_CODE_BYTES: usize = 1 << 20;
/// The constructors of `Ir.ints`.
const NO_INTS: Header = Header::new(0, 0, 0);
const INTS: Header = Header::new(1, 2, 0b10);

struct Job<'a> {
    function: &'a Function,
    values: &'a [u64],
    switches: Switches,
    /// When the optimiser last started, and how long it has run in all.
    started: u64,
    optimize_ns: u64,
    codegen_ns: u64,
}

/// If no code can be made, it is a version that says so. Nothing if not even that can be kept.
pub fn specialise(sandbox: &mut Sandbox, function: &Function, values: &[u64]) -> Option<&'static Version> {
    let mut job = Job { function, values, switches: Switches::get(), started: 0, optimize_ns: 0, codegen_ns: 0 };
    let (began, mut rolled) = (job.now(), 0);
    let mut optimiser =
        function.staged.or(function.general).filter(|_| function.may_unwind == 0 || unwind::is_possible());
    while let Some(passes) = optimiser {
        match sandbox.run(|heap| job.attempt(Heap(heap), passes, rolled)) {
            Ok(installed) => return installed.map(|installed| job.announce(installed, began)),
            // It names a loop that is too long to unroll.
            Err(bit) if bit > 0 && rolled & bit as u64 == 0 => {
                (rolled, optimiser) = (rolled | bit as u64, function.general)
            }
            Err(_) => optimiser = None,
        }
        job.optimize_ns += job.now() - job.started;
    }
    version::install(&values[..function.key_length], None, &Reader::new(false)).map(|installed| installed.version)
}

impl Job<'_> {
    fn now(&self) -> u64 {
        if self.switches.stats { system::nanoseconds() } else { 0 }
    }

    fn attempt(&mut self, mut heap: Heap, passes: Optimiser, rolled: u64) -> Option<Installed> {
        maps::forget_interned();
        let end = heap.allocate(NO_INTS, []);
        // The optimiser needs no word for the environment, since it runs in the caller's.
        let environment = self.function.environment();
        let late = self.values[..environment.start].iter().chain(&self.values[environment.end..]);
        let values = late.rfold(end, |rest, &value| heap.allocate(INTS, [value, word(Some(rest))]));
        let mut reader = Reader::new(self.switches.checks);

        self.started = self.now();
        let tree = reader.during(|| passes(heap, self.function.tree, self.function.late_variables, rolled, values));
        let optimised = self.now();
        let options = Options { checks: self.switches.checks, ..Options::default() };
        let code = needful_codegen::generate(needful_codegen::read(tree), options);
        (self.optimize_ns, self.codegen_ns) = (self.optimize_ns + optimised - self.started, self.now() - optimised);

        if code.bytes.len() > MOST_CODE_BYTES {
            give_up(FAILED);
        }
        version::install(&self.values[..self.function.key_length], Some(&code), &reader)
    }

    fn announce(&self, Installed { version, code, unwind_table }: Installed, began: u64) -> &'static Version {
        unwind_table.into_iter().for_each(unwind::register);
        let (function, &Self { optimize_ns, codegen_ns, .. }) = (self.function.name(), self);
        if self.switches.stats {
            report::print_stats(Stats { function, optimize_ns, codegen_ns, total_ns: self.now() - began, code });
        }
        if self.switches.perf {
            report::tell_perf(function, code);
        }
        version
    }
}
