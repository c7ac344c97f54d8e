//! What instrumented programs count.

mod sandbox;

use sandbox::Sandbox;

fn counts(sandbox: &Sandbox, function: &str) -> (u64, u64) {
    let sites = sandbox.sites();
    let site = sites.iter().find(|site| site["function"].as_str().unwrap().starts_with(function));
    let site = site.unwrap_or_else(|| panic!("no site in {function}: {sites:#?}"));
    (site["computed"].as_u64().unwrap(), site["needed"].as_u64().unwrap())
}

#[test]
fn values_are_counted_once_whether_or_not_they_can_be_deferred_and_however_they_are_linked() {
    for link in ["", "-flto", "-flto=thin", "-g -static"] {
        let sandbox = Sandbox::new().with("orders.c");
        sandbox.succeed(&format!(
            "clang-$LLVM -O2 orders.c -o plain && needful --instrument cc -O2 -Werror {link} orders.c"
        ));
        assert_eq!(sandbox.succeed("./a.out 3"), sandbox.succeed("./plain 3"));
        assert_eq!([counts(&sandbox, "ship"), counts(&sandbox, "bill")], [(20_000, 600); 2], "{link}");
    }
}

#[test]
fn a_function_that_thinlto_imports_counts_in_the_module_that_it_came_from() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "handle.c",
        "volatile unsigned shown; int verbose;
         static __attribute__((noinline)) void trace(unsigned sum) { if (verbose) shown = sum; }
         void handle(const char *bytes, int count) {
           unsigned sum = 0;
           for (int i = 0; i < count; i++) sum = sum * 31 + bytes[i];
           trace(sum);
         }",
    );
    sandbox.write(
        "main.c",
        "extern int verbose; void handle(const char *, int);
         int main(int argc, char **argv) { for (int i = 0; i < 50; i++) verbose = i < 5, handle(*argv, argc); }",
    );
    sandbox.succeed("needful --instrument cc -O3 -flto=thin handle.c main.c && ./a.out");
    assert_eq!(counts(&sandbox, "handle"), (50, 5));
}

#[test]
fn a_link_counts_across_files() {
    for link in ["-flto", "-flto=thin"] {
        let sandbox = Sandbox::new();
        sandbox.write(
            "sum.c",
            "void trace(unsigned);\nvoid handle(const unsigned char *bytes, int n) {\n  unsigned sum = 0;\n  \
             for (int i = 0; i < n; i++) sum = sum * 31 + bytes[i];\n  trace(sum);\n}\n",
        );
        sandbox.write(
            "main.c",
            "#include <stdio.h>\nint calls;\nvoid handle(const char *, int);\n\
             __attribute__((noinline)) void trace(unsigned sum) { if (++calls % 10 == 0) printf(\"%u\\n\", sum); }\n\
             int main(int n, char **words) { for (int i = 0; i < 1000; i++) handle(*words, n + i % 4); }\n",
        );
        sandbox.succeed(&format!("needful --instrument cc -O2 {link} sum.c main.c && ./a.out"));
        assert_eq!(counts(&sandbox, "handle"), (1000, 100), "{link}");
        assert_eq!(sandbox.sites()[0]["status"], "deferred", "{link}");
    }
}

#[test]
fn a_32_bit_target_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("one.c", "int one(void) { return 1; }");
    sandbox.fail("needful --instrument cc --target=i686-linux-gnu -O2 -c one.c", "needs a 64-bit target");
}

#[test]
fn runs_add_up_in_the_folder_that_the_environment_names() {
    let sandbox = Sandbox::new().with("orders.c");
    sandbox.succeed(
        "needful --instrument cc -O2 orders.c && export NEEDFUL_PROFILE_DIR='new/été 1' && ./a.out 1 && ./a.out 50",
    );
    sandbox.succeed("test ! -e needful-profile && mv 'new/été 1' needful-profile");
    assert_eq!(counts(&sandbox, "ship"), (40_000, 10_200));
}

#[test]
fn a_folder_that_cannot_be_written_does_not_fail_the_program() {
    let sandbox = Sandbox::new().with("orders.c");
    let messages = sandbox.messages("needful --instrument cc -O2 orders.c && NEEDFUL_PROFILE_DIR=orders.c/x ./a.out 0");
    assert!(messages.contains("cannot write a profile into") && messages.contains("Not a directory"), "{messages}");
}

#[test]
fn counts_survive_threads_forks_and_exits_in_a_shared_library() {
    let sandbox = Sandbox::new().with("orders.c").with("processes.cpp");
    sandbox.succeed(
        "needful --instrument cc -O2 -DLIBRARY -fPIC -fno-semantic-interposition -shared orders.c -o liborders.so",
    );
    sandbox.succeed("clang++-$LLVM -O2 processes.cpp ./liborders.so && ./a.out");
    assert_eq!(counts(&sandbox, "ship"), (7000, 70));
}

#[test]
fn each_frame_counts_its_own_value_once_and_exceptions_count_nothing() {
    let sandbox = Sandbox::new().with("recursion.cpp");
    sandbox.succeed("needful --instrument c++ -O2 recursion.cpp && ./a.out");
    assert_eq!(counts(&sandbox, "walk"), (1000, 150));
}

#[test]
fn a_need_that_only_a_callee_can_find_is_counted_there() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "cache.c",
        "int seen[8], table[64];
         __attribute__((noinline)) int remember(int key, int fresh) {
           int slot = 0;
           while (seen[slot] && seen[slot] != key) slot++;
           return seen[slot] ? 0 : (seen[slot] = key, fresh);
         }
         int main(int argc, char **argv) {
           int total = 0;
           table[argc] = 1;
           for (int turn = 0; turn < 500; turn++) {
             unsigned hash = turn;
             for (int i = 0; i < 64; i++) hash = hash * 33 + table[i];
             total |= remember(turn % 5 + 1, hash);
           }
           return total == 0;
         }",
    );
    sandbox.succeed("needful --instrument cc -O2 cache.c && ./a.out");
    assert_eq!(counts(&sandbox, "main"), (500, 5));
}

#[test]
fn a_value_that_some_turns_of_a_loop_need_counts_once() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "loop.c",
        "unsigned table[64]; volatile unsigned sink, turns = 5;
         int main(int argc, char **argv) {
           table[argc] = 1;
           for (unsigned round = 0; round < 1000; round++) {
             unsigned hash = round;
             for (int i = 0; i < 64; i++) hash = hash * 33 + table[i];
             for (unsigned turn = 0; turn < turns; turn++) if ((round + turn) % 100 < 2) sink = hash;
           }
         }",
    );
    sandbox.succeed("needful --instrument cc -O2 loop.c && ./a.out");
    assert_eq!(counts(&sandbox, "main"), (1000, 60));
}

#[test]
fn cargo_counts_in_a_dependency() {
    let sandbox = Sandbox::new();
    let package = |name: &str| format!("[package]\nname = '{name}'\nedition = '2021'\n");
    sandbox.write("app/Cargo.toml", &(package("app") + "[dependencies]\nstore.path = '../store'\n"));
    sandbox.write(
        "app/src/main.rs",
        "fn main() { println!(\"{}\", (0..900).filter_map(|id| store::find(id).ok()).count()) }",
    );
    sandbox.write("store/Cargo.toml", &package("store"));
    sandbox.write(
        "store/src/lib.rs",
        "#[inline(never)]
         pub fn find(id: usize) -> Result<usize, String> {
             std::hint::black_box(id % 9).checked_sub(1).ok_or(format!(\"no {}\", [id; 900][id % 1000]))
         }",
    );
    assert_eq!(sandbox.succeed("needful --instrument cargo run -q --release --manifest-path app/Cargo.toml"), "800\n");
    let site = &sandbox.sites()[0];
    assert_eq!((&site["file"], &site["line"]), (&"store/src/lib.rs".into(), &3.into()));
    assert_eq!(counts(&sandbox, "store::find"), (900, 100));
}
