//! Finding clang, unpacking the plugin, and `needful doctor`.

mod sandbox;

use std::path::Path;

use sandbox::{Sandbox, llvm};

#[test]
fn a_missing_or_mismatched_clang_is_an_error_with_the_mend() {
    let sandbox = Sandbox::new();
    let mend = format!("apt-get install clang-{}", llvm::version());
    sandbox.fail("PATH=$PWD/bin $NEEDFUL cc hello.c", &mend);
    sandbox.fake("clang", "echo 18.1.8");
    sandbox.fail("PATH=$PWD/bin $NEEDFUL cc hello.c", "clang is version 18");

    let doctor = sandbox.run("PATH=$PWD/bin $NEEDFUL doctor");
    assert!(doctor.status == Some(1) && doctor.stdout.contains(&mend), "{doctor:#?}");
}

#[test]
fn the_setting_chooses_a_clang_and_its_plugin() {
    let sandbox = Sandbox::new();
    for version in llvm::built() {
        assert!(sandbox.succeed(&format!("needful --llvm={version} cc -dumpversion")).starts_with(version));
        assert!(
            sandbox.succeed(&format!("needful --llvm={version} print plugin")).contains(&format!("llvm{version}.so"))
        );
    }
}

#[test]
fn without_the_setting_the_newest_clang_on_path_is_used() {
    let sandbox = Sandbox::new();
    for version in llvm::built().collect::<Vec<_>>().into_iter().rev() {
        sandbox.fake(&format!("clang-{version}"), &format!("echo {version}.1.0"));
        let ask = |words| sandbox.succeed(&format!("unset NEEDFUL_LLVM; PATH=$PWD/bin $NEEDFUL {words}"));
        assert!(ask("cc -dumpversion").starts_with(version));
        assert!(ask("print plugin").contains(&format!("llvm{version}.so")));
    }
}

#[test]
fn a_missing_lld_matters_only_to_link_time_optimisation() {
    let sandbox = Sandbox::new();
    sandbox.fake("clang", "echo $LLVM.1.0");
    sandbox.succeed("PATH=$PWD/bin $NEEDFUL cc -flto -c hello.c");
    sandbox.fail("PATH=$PWD/bin $NEEDFUL cc -flto hello.o", &format!("apt-get install lld-{}", llvm::version()));
}

#[test]
fn a_driver_linked_as_clang_does_not_run_itself() {
    let build = "mkdir bin && ln -s \"$NEEDFUL-cc\" bin/clang-$LLVM && timeout 60 clang-$LLVM hello.c && ./a.out";
    assert_eq!(Sandbox::new().succeed(build), "hello\n");
}

#[test]
fn the_first_run_completes_an_installation() {
    let sandbox = Sandbox::new();
    sandbox.succeed("mkdir bin && cp \"$NEEDFUL\" \"$NEEDFUL-cc\" bin && bin/needful --version");
    assert!(sandbox.run("bin/needful-c++ -### hello.c").stderr.contains("-lstdc++"));
}

#[test]
fn parallel_compilations_share_a_cold_cache() {
    let sandbox = Sandbox::new();
    sandbox.succeed("seq 8 | xargs -P8 -I{} needful-cc -O2 -c hello.c -o {}.o");
    assert_eq!(sandbox.succeed("find .cache -type f | wc -l").trim(), "3");
}

#[test]
fn a_truncated_plugin_is_replaced() {
    let build = ": > \"$(needful print plugin)\" && needful-cc -O2 hello.c && ./a.out";
    assert_eq!(Sandbox::new().succeed(build), "hello\n");
}

#[test]
fn without_a_usable_home_the_cache_is_a_private_temporary_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("blocked/.cache", "a file where the folder should be");
    let plugin = sandbox.succeed("env -u HOME needful print plugin");
    for home in ["$PWD/missing", "$PWD/blocked"] {
        assert_eq!(sandbox.succeed(&format!("HOME={home} needful print plugin")), plugin);
    }
    assert!(!sandbox.path("missing").exists());

    let cache = Path::new(&plugin).ancestors().nth(2).unwrap();
    assert_eq!(cache.parent().unwrap(), sandbox.path(""));
    sandbox.succeed(&format!("chmod 777 '{}'", cache.display()));
    sandbox.fail("env -u HOME needful-cc hello.c", "set XDG_CACHE_HOME");
}
