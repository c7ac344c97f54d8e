//! Late values: each program must do what clang's build does, and must have run code that was made for it.

mod environment;
mod helpers;
mod library;
mod native;
mod random;
#[path = "../sandbox/mod.rs"]
mod sandbox;
mod stack;
mod support;
mod unload;

use std::path::Path;

use sandbox::Sandbox;
use serde_json::Value;

/// What a program printed, the versions that it made, and what else it said.
struct Run {
    stdout: String,
    versions: Vec<Value>,
    messages: Vec<String>,
}

impl Run {
    #[track_caller]
    fn of(sandbox: &Sandbox, line: &str) -> Run {
        let outcome = sandbox.run(&format!("export NEEDFUL_LATE_STATS=1; {line}"));
        assert_eq!(outcome.status, Some(0), "{line}\n{outcome:#?}");
        let (versions, messages): (Vec<&str>, Vec<&str>) =
            outcome.stderr.lines().partition(|line| line.starts_with('{'));
        Run {
            versions: versions.iter().map(|line| serde_json::from_str(line).unwrap()).collect(),
            messages: messages.into_iter().map(String::from).collect(),
            stdout: outcome.stdout,
        }
    }

    fn field(&self, name: &str) -> Vec<&Value> {
        self.versions.iter().map(|version| &version[name]).collect()
    }

    fn count(&self, function: &str) -> usize {
        self.field("function").iter().filter(|name| name.as_str().unwrap().starts_with(function)).count()
    }
}

/// Builds a file with clang, and as `a.out` with Needful, which must have nothing to say. Both must print the same.
#[track_caller]
fn compare(sandbox: &Sandbox, file: &str, flags: &str) -> Run {
    let (stock, ours) = if file.ends_with(".c") { ("clang", "cc") } else { ("clang++", "c++") };
    let expected = sandbox
        .succeed(&format!("{stock}-$LLVM -O2 -I\"$(needful print include)\" {file} {flags} -o stock && ./stock"));
    sandbox.succeed(&format!("needful {ours} -O2 {file} {flags}"));
    let run = Run::of(sandbox, "./a.out");
    assert_eq!(run.stdout, expected);
    assert!(run.messages.is_empty(), "{:?}", run.messages);
    run
}

#[test]
fn each_kernel_gets_the_same_code_with_and_without_staging() {
    let kernels = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tools/bench/late").read_dir().unwrap();
    for path in kernels.map(|entry| entry.unwrap().path()).filter(|path| path.extension().unwrap() == "c") {
        let (sandbox, file) = (Sandbox::new(), format!("'{}'", path.display()));
        let expected = sandbox.succeed(&format!("clang-$LLVM -O2 {file} && ./a.out"));
        let [staged, unstaged] = ["on", "off"].map(|staging| {
            let remarks = sandbox.messages(&format!("needful --staging={staging} cc -O3 {file} -Rpass-missed=needful"));
            assert!(!remarks.contains("general passes"), "{remarks}");
            Run::of(&sandbox, "./a.out")
        });
        assert_eq!([&staged.stdout, &unstaged.stdout], [&expected; 2], "{file}");
        assert_eq!(staged.versions.len(), 1, "{file}");
        assert_eq!(staged.field("code_hash"), unstaged.field("code_hash"), "{file}");
        assert!(
            ["optimize_ns", "codegen_ns", "code_bytes"].iter().all(|name| staged.versions[0][name].as_u64() > Some(0))
        );
    }
}

#[test]
fn what_the_late_values_rule_out_leaves_no_code() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "dot.c",
        "#include <needful.h>\n#include <stdio.h>
         __attribute__((noinline)) long dot(const long *x, NEEDFUL_LATE_DATA const long *w, NEEDFUL_LATE long n) {
           long sum = 0;
           for (long i = 0; i < n; i++) sum += x[i] * w[i];
           return sum;
         }
         long x[5000], sparse[200] = {[77] = 1}, dense[5000];
         int main(void) {
           for (int i = 0; i < 5000; i++) x[i] = i, dense[i] = 3 + i % 5 * 2;
           printf(\"%ld\\n\", dot(x, sparse, 200));
           printf(\"%ld\\n\", dot(x, dense, 200));
           printf(\"%ld\\n\", dot(x, dense, 5000));
         }",
    );
    let run = compare(&sandbox, "dot.c", "");
    let sizes: Vec<u64> = run.field("code_bytes").iter().map(|size| size.as_u64().unwrap()).collect();
    // One load; an unrolled loop; and one that is too long for that.
    assert!(matches!(sizes[..], [0..12, (1000..), 12..100]), "{sizes:?}");
}

#[test]
fn marks_work_on_every_kind_of_function_and_with_every_kind_of_link() {
    let sandbox = Sandbox::new().with("late.cpp");
    for flags in ["-g", "-flto", "-flto=thin -Os", "-static -Wl,--gc-sections", "-static-libgcc"] {
        let run = compare(&sandbox, "late.cpp", flags);
        for name in ["Grid::at", "scaled", "extremes", "widen", "span_sum", "by_value", "crowded", "power", "guarded"] {
            assert!(run.field("function").iter().any(|it| it.as_str().unwrap().contains(name)), "{name} with {flags}");
        }
    }
}

#[test]
fn a_function_past_the_budget_of_staging_has_the_general_passes() {
    let sandbox = Sandbox::new();
    let rule = |rule| format!("if (x * k0 > k1 + {rule}) out[0] += y / k1; else y ^= x * k0 + out[0] * {rule};\n");
    let body: String = (0..400).map(rule).collect();
    sandbox.write(
        "deep.c",
        &format!(
            "#include <needful.h>\n#include <stdio.h>
             __attribute__((noinline)) void deep(long x, long y, long *out, NEEDFUL_LATE long k0, NEEDFUL_LATE long k1) {{ {body} }}
             int main(void) {{ long out = 0; for (long x = 0; x < 9; x++) deep(x, 5, &out, 1, 4), printf(\"%ld\\n\", out); }}"
        ),
    );
    assert_eq!(compare(&sandbox, "deep.c", "-fwrapv").count("deep"), 1);
    let remarks = sandbox.messages("needful cc -O2 -fwrapv -c deep.c -Rpass-missed=needful");
    assert!(remarks.contains("`deep` has the general passes"), "{remarks}");
}
