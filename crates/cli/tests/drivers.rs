//! The drivers behave as clang does, and load the plugin wherever the optimiser runs.

mod sandbox;

use sandbox::Sandbox;

#[test]
fn every_spelling_builds_a_program() {
    let sandbox = Sandbox::new();
    sandbox.write("hello.cpp", "#include <iostream>\nint main() { std::cout << \"hello\\n\"; }\n");
    for build in ["needful cc hello.c", "needful-cc hello.c", "needful c++ hello.cpp", "needful-c++ hello.cpp"] {
        assert_eq!(sandbox.succeed(&format!("rm -f a.out; {build} -O2 -Wall -Werror && ./a.out")), "hello\n");
    }
}

#[test]
fn streams_and_status_are_clangs() {
    let sandbox = Sandbox::new();
    sandbox.write("wrong.c", "int main(void) { return missing; }\n");
    sandbox.write("plain.s", "nop\n");
    sandbox.write("macros.S", "#define IDLE nop\nIDLE\n");
    sandbox.write("prefix.h", "int f(void);\n");
    sandbox.write("compile only", "-flto '-c'\r\n");
    sandbox.write("cycle", "@cycle");
    for arguments in [
        "",
        "--version",
        "--help",
        "-v",
        "-flto -v",
        "-dumpmachine",
        "-cc1 -version",
        "wrong.c",
        "missing.c",
        "-flto hello.c -o",
        "@cycle",
        "-E hello.c",
        "-M hello.c",
        "-O0 -S hello.c -o -",
        "-Werror -flto -fsyntax-only hello.c",
        "-Werror -flto -c plain.s macros.S",
        "-Werror -flto prefix.h -o prefix.pch",
        "-Werror hello.c '@compile only'",
        "-Werror -O2 -x c - < hello.c && ./a.out",
        "-Werror -O2 -flto -shared -fPIC hello.c -o libhello.so",
        "-Werror -O2 -flto=thin -o dashes -- hello.c && ./dashes",
        "-c hello.c -Wl,--unused",
    ] {
        let [stock, ours] =
            ["clang-$LLVM", "needful-cc"].map(|compiler| sandbox.run(&format!("{compiler} {arguments}")));
        assert_eq!(ours, stock, "{arguments}");
    }
}

#[test]
fn a_pipe_as_response_file_is_left_for_clang() {
    assert_eq!(Sandbox::new().succeed("echo hello.c | needful-cc @/dev/stdin && ./a.out"), "hello\n");
}

#[test]
fn the_header_works_with_and_without_a_driver() {
    let sandbox = Sandbox::new();
    sandbox.write("pure.c", "#include <needful.h>\nNEEDFUL_PURE int f(void);\n");
    assert!(sandbox.succeed("needful-cc -E -P pure.c").contains("annotate(\"needful.pure\")"));
    assert_eq!(sandbox.succeed("clang-$LLVM -I \"$(needful print include)\" -E -P pure.c").trim(), "int f(void);");
    sandbox.succeed("needful --mode=off cc -std=c89 -pedantic -Weverything -Werror -fsyntax-only pure.c");
}

#[test]
fn links_that_optimise_load_the_plugin_into_lld() {
    let sandbox = Sandbox::new();
    sandbox.write("outer", "@inner");
    sandbox.write("inner", "\"-flto=thin\"");
    sandbox.succeed("needful-cc -O2 -flto -c hello.c -o full.o && needful-cc -O2 -flto=thin -c hello.c -o thin.o");
    sandbox.succeed("ar qcS libfull.a full.o");
    for arguments in [
        "-flto hello.c",
        "-flto=auto full.o",
        "-flto=thin thin.o",
        "@outer hello.c",
        "-flto -fuse-ld=bfd full.o",
        "-flto --ld-path=/bin/false full.o",
        "thin.o",
        "-fuse-ld=lld libfull.a",
    ] {
        assert_eq!(sandbox.succeed(&format!("needful-cc -O2 -Werror {arguments} && ./a.out")), "hello\n");
        let jobs = sandbox.run(&format!("needful-cc -### -Rpass=needful {arguments}")).stderr;
        let link = jobs.lines().last().unwrap();
        for part in ["ld.lld", "--load-pass-plugin=", "-pass-remarks=needful"] {
            assert_eq!(link.matches(part).count(), 1, "{part} with {arguments}: {link}");
        }
    }
}

#[test]
fn other_links_keep_their_linker() {
    let sandbox = Sandbox::new();
    sandbox.succeed("needful-cc -O2 -c hello.c");
    let library = format!(" \"{}\"", sandbox.succeed("needful print runtime").trim_end());
    for arguments in ["hello.o", "-flto -fno-lto hello.o", "-fuse-ld=bfd hello.o"] {
        let [stock, ours] =
            ["clang-$LLVM", "needful-cc"].map(|cc| sandbox.run(&format!("{cc} -Werror -### {arguments}")));
        assert_eq!((ours.status, ours.stderr.replacen(&library, "", 1)), (stock.status, stock.stderr));
    }
}

/// Links without the C library, so that no other target's libraries are needed. Returns what the driver said.
#[track_caller]
fn link_as_clang_does(sandbox: &Sandbox, arguments: &str) -> String {
    let link = |compiler: &str| format!("{compiler} -nostdlib -o out.exe {arguments}");
    sandbox.succeed(&format!("{} && mv out.exe stock", link("clang-$LLVM")));
    sandbox.messages(&format!("{} && cmp out.exe stock", link("needful-cc")))
}

#[test]
fn a_target_that_is_not_elf_links_as_with_clang() {
    let sandbox = Sandbox::new();
    sandbox.write("start.c", "int part(int); int _start(void) { return part(3); }");
    sandbox.write("part.c", "__attribute__((noinline)) int part(int x) { static volatile int y; return x * y; }");
    sandbox.write("wasm.cfg", "--target=wasm32");
    for (target, link) in [
        ("--target=wasm32", ""),
        ("--config ./wasm.cfg", ""),
        ("-target x86_64-w64-mingw32", "-Wl,-e,_start,--no-insert-timestamp,-s"),
        ("--target=x86_64-pc-windows-msvc", "-Wl,-entry:_start,-subsystem:console,-timestamp:0"),
    ] {
        let link = |inputs: &str| link_as_clang_does(&sandbox, &format!("{target} -O2 -fuse-ld=lld {link} {inputs}"));
        assert_eq!(link("start.c part.c"), "");
        for lto in ["-flto", "-flto=thin"] {
            let compile = format!("{target} -O2 {lto} -c start.c part.c");
            sandbox.succeed(&format!("clang-$LLVM {compile} && mv part.o stock.o"));
            sandbox.succeed(&format!("needful-cc {compile} && cmp part.o stock.o"));
            let said = link(&format!("{lto} start.o part.o"));
            assert!(said.lines().count() == 1 && said.contains("nothing is deferred with `-flto`"), "{said}");
        }
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_run_time_library_spoils_no_link() {
    let sandbox = Sandbox::new();
    sandbox.write("start.c", "void _start(void) {}");
    sandbox.write("i386.ld", "OUTPUT_FORMAT(\"elf32-i386\") OUTPUT_ARCH(i386)");
    sandbox.write("whole", "--whole-archive");
    sandbox.succeed("clang-$LLVM -m32 -c start.c -o i386.o && clang-$LLVM -c start.c && ar rc i386.a i386.o");
    for linker in ["bfd", "gold", "lld"] {
        for arguments in [
            "i386.o -T i386.ld",
            "-u _start i386.a -Wl,-m,elf_i386",
            "-u _start i386.a -Xlinker -melf_i386",
            "--target=x86_64-linux-gnux32 start.c",
            "start.o -Wl,--whole-archive",
            "start.o -Wl,@whole",
            "start.o -Wl,-whole-archive,--push-state,--no-whole-archive,--pop-state",
            "-Wl,--whole-archive -- start.o",
            "start.o -Wl,-z,noexecstack,-b,binary,hello.c",
            "start.o -Wl,-z,noexecstack --for-linker --format=binary -Wl,hello.c",
        ] {
            assert_eq!(link_as_clang_does(&sandbox, &format!("-static -fuse-ld={linker} {arguments}")), "");
        }
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn late_values_link_whatever_state_the_linker_is_left_in() {
    let sandbox = Sandbox::new();
    sandbox.write("f.c", "#include <needful.h>\nint f(int x, NEEDFUL_LATE int k) { return x / k; }");
    sandbox.succeed("needful-cc -O2 -fPIC -c f.c");
    for linker in ["bfd", "gold", "lld"] {
        let symbols = |arguments: &str| {
            sandbox.succeed(&format!("needful-cc -nostdlib -fuse-ld={linker} f.o {arguments} -o out && nm out"))
        };
        for state in ["--whole-archive", "-z,noexecstack,-b,binary,hello.c"] {
            assert!(symbols(&format!("-shared -Wl,{state}")).contains(" t __needful_find"), "{linker} {state}");
        }
        assert!(symbols("-static -Wl,-r").contains(" U __needful_find"), "{linker}");
    }
}

#[test]
fn the_pass_knows_which_kind_of_link_is_to_come() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "phases.c",
        "int promised(int x) { return x * x; }
         __attribute__((noinline)) int receiver(int level, int value) { return level ? value + puts(0) : 0; }",
    );
    // A promise is held until the last optimisation, and `noinline` is hidden only from ThinLTO's imports.
    for (link, is_held, is_hidden) in [("", false, false), ("-flto", true, false), ("-flto=thin", true, true)] {
        let ir = sandbox
            .succeed(&format!("needful --pure=promised cc -O2 -w -include stdio.h {link} -S -emit-llvm phases.c -o -"));
        assert_eq!(
            (ir.contains("needful-held"), ir.contains("needful-noinline")),
            (is_held, is_hidden),
            "{link}\n{ir}"
        );
    }
}

#[test]
fn mode_off_loads_no_plugin() {
    let sandbox = Sandbox::new();
    let loads = |mode| {
        sandbox.run(&format!("needful --mode={mode} cc -### -flto hello.c")).stderr.matches("pass-plugin=").count()
    };
    assert_eq!((loads("auto"), loads("off")), (2, 0));
}

#[test]
fn the_plugin_loads_without_a_driver() {
    let build = "clang-$LLVM -O2 -fpass-plugin=\"$(needful print plugin)\" hello.c && ./a.out";
    assert_eq!(Sandbox::new().succeed(build), "hello\n");
}

#[test]
fn a_callee_that_thinlto_imports_into_a_library_can_still_be_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "work.cpp",
        "void trace(int, unsigned);
         void work(int level, const char *text) {
           unsigned hash = 0;
           while (*text) hash = hash * 31 + *text++;
           trace(level, hash);
         }",
    );
    // Small enough to import, and too large to inline.
    let prints = r#"printf("library %u\n", value);"#.repeat(12);
    let head = "#include <stdio.h>\nvoid trace(int level, unsigned value)";
    sandbox.write("trace.cpp", &format!("{head} {{ for (int i = 5; i < level; i++) {{ {prints} }} }}"));
    sandbox.write(
        "main.cpp",
        &format!(r#"{head} {{ printf("%u", value); }} void work(int, const char *); int main() {{ work(1, "ab"); }}"#),
    );
    let printed = sandbox.succeed(
        "needful --mode=naive c++ -O2 -fPIC -flto=thin -shared work.cpp trace.cpp -o libwork.so && \
         clang++-$LLVM main.cpp ./libwork.so && ./a.out",
    );
    assert_eq!(printed, "3105");
}

#[test]
fn a_full_link_looks_again_only_where_it_sees_more() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "main.c",
        "#include <math.h>\n#include <stdio.h>\n\
         __attribute__((noinline)) void show(int n, double x) { if (n == 7) printf(\"%f\", x); }\n\
         int main(int n, char **v) { show(n, log(n) + log(n + 1)); }\n",
    );
    let compiled = sandbox.messages("needful-cc -O2 -flto -Rpass-missed=needful -c main.c");
    assert!(compiled.contains("not deferred"), "{compiled}");
    // The linker prints its remarks on the standard output.
    let link = |settings: &str| {
        sandbox.succeed(&format!("needful {settings} cc -O2 -flto -Rpass=needful -Rpass-missed=needful main.o -lm"))
    };
    assert_eq!(link(""), "");
    assert!(link("--errors=lazy").contains("deferred by guard"));
}
