//! Finding clang, unpacking the plugin, and `needful doctor`.

mod sandbox;

use std::path::Path;

use sandbox::Sandbox;

#[test]
fn a_missing_or_mismatched_clang_is_an_error_with_the_mend() {
    let sandbox = Sandbox::new();
    sandbox.fail("PATH=$PWD/bin $NEEDFUL cc hello.c", "apt-get install clang-22");
    sandbox.fake("clang", "echo 19.1.7");
    sandbox.fail("PATH=$PWD/bin $NEEDFUL cc hello.c", "clang is version 19");

    let doctor = sandbox.run("PATH=$PWD/bin $NEEDFUL doctor");
    assert!(doctor.status == Some(1) && doctor.stdout.contains("apt-get install clang-22"), "{doctor:#?}");
}

#[test]
fn a_missing_lld_matters_only_to_link_time_optimisation() {
    let sandbox = Sandbox::new();
    sandbox.fake("clang-22", "echo 22.1.0");
    sandbox.succeed("PATH=$PWD/bin $NEEDFUL cc -flto -c hello.c");
    sandbox.fail("PATH=$PWD/bin $NEEDFUL cc -flto hello.o", "apt-get install lld-22");
}

#[test]
fn a_driver_linked_as_clang_does_not_run_itself() {
    let build = "mkdir bin && ln -s \"$NEEDFUL-cc\" bin/clang-22 && timeout 60 clang-22 hello.c && ./a.out";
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
    assert_eq!(sandbox.succeed("find .cache -type f | wc -l").trim(), "2");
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
