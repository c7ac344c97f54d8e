//! Options that change the code that the pass is given, or the machine that it is for.

use crate::sample::{self, NEEDFUL, STOCK, WAYS};

#[test]
fn without_exceptions() {
    assert_eq!(sample::build_and_compare(&sample::sandbox(), "-fno-exceptions", ""), WAYS);
}

#[test]
fn position_independent_code_lets_its_callees_be_replaced_unless_told_otherwise() {
    let sandbox = sample::sandbox();
    sandbox.write(
        "replacement.cpp",
        "#include <stdio.h>
         void report(int, unsigned value) { printf(\"report %u\\n\", value); }
         void remember(unsigned, unsigned value) { printf(\"remember %u\\n\", value); }",
    );
    let run_with_replacement =
        |library: &str| sandbox.succeed(&format!("{STOCK} replacement.cpp ./{library} && ./a.out"));
    for (flags, deferred) in [("", &["sink", "object"][..]), ("-fno-semantic-interposition", &WAYS)] {
        assert_eq!(sample::build(&sandbox, &format!("-fPIC -shared {flags}")), deferred);
        sandbox.succeed(&format!("{STOCK} -fPIC -shared {flags} strategies.cpp -o stock"));
        let expected = run_with_replacement("stock");
        assert_eq!(expected.contains("remember "), flags.is_empty());
        assert_eq!(run_with_replacement("ours"), expected);
    }
}

#[test]
fn clangs_profiles_are_recorded_exactly_and_can_be_used() {
    let sandbox = sample::sandbox();
    for kind in ["profile", "profile-instr"] {
        sample::build_and_compare(&sandbox, &format!("-f{kind}-generate"), "LLVM_PROFILE_FILE=unused");
        let [stock, ours] = ["stock", "ours"].map(|program| {
            let run = format!("LLVM_PROFILE_FILE=raw ./{program} > output && llvm-profdata-$LLVM merge raw -o data");
            sandbox.succeed(&format!("{run} && llvm-profdata-$LLVM show --all-functions --counts data"))
        });
        assert_eq!(ours, stock);
        assert_eq!(sample::build_and_compare(&sandbox, &format!("-f{kind}-use=data"), ""), WAYS, "{kind}");
    }
}

const AARCH64: &str = "--target=aarch64-linux-gnu -fuse-ld=lld";
const QEMU: &str = "qemu-aarch64 -L /usr/aarch64-linux-gnu";

#[test]
fn a_cross_compilation_to_aarch64() {
    for link in ["", "-g -flto=thin"] {
        assert_eq!(sample::build_and_compare(&sample::sandbox(), &format!("{AARCH64} {link}"), QEMU), WAYS);
    }
}

#[test]
fn an_instrumented_program_on_aarch64_counts_as_it_does_here() {
    let [native, emulated] = [("", ""), (AARCH64, QEMU)].map(|(target, runner)| {
        let sandbox = sample::sandbox();
        let build = format!("NEEDFUL_INSTRUMENT=on {NEEDFUL} {target} -Werror strategies.cpp");
        let printed = sandbox.succeed(&format!("{build} && {runner} ./a.out"));
        let sites = sandbox.sites();
        for way in WAYS {
            let is_it = |site: &&serde_json::Value| format!("strategies.cpp:{}", site["line"]) == sample::place_of(way);
            let site = sites.iter().find(is_it).unwrap_or_else(|| panic!("no site for {way}: {sites:#?}"));
            assert_eq!((&site["computed"], &site["needed"]), (&300.into(), &3.into()), "{way} {target}");
        }
        printed
    });
    assert_eq!(native, emulated);
}
