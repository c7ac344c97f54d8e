//! ccache, set up as the manual says.

use std::fs;
use std::path::Path;

use crate::sandbox::Sandbox;

/// The manual's own line, so that it cannot go stale.
fn setup() -> &'static str {
    let manual = include_str!("../../../../docs/user/tools.md");
    manual.lines().find(|line| line.starts_with("export CCACHE_COMPILERCHECK=")).unwrap()
}

/// Returns whether the cache hit. Either way the object must be the one that the driver makes.
#[track_caller]
fn hits(sandbox: &Sandbox, variables: &str) -> bool {
    let compile = "needful-cc -O2 -c orders.c";
    let statistics = sandbox.succeed(&format!(
        "{}; export CCACHE_DIR=$PWD/ccache {variables}; ccache --zero-stats &&
         ccache {compile} && {compile} -o fresh.o && cmp orders.o fresh.o && ccache --print-stats",
        setup()
    ));
    let counts = |name: &str| statistics.contains(&format!("\n{name}\t1\n"));
    let is_hit = counts("direct_cache_hit") || counts("preprocessed_cache_hit");
    assert_ne!(is_hit, counts("cache_miss"), "{statistics}");
    is_hit
}

#[track_caller]
fn misses_then_hits(sandbox: &Sandbox, variables: &str) {
    assert_eq!([hits(sandbox, variables), hits(sandbox, variables)], [false, true], "{variables}");
}

#[test]
fn a_change_of_setting_misses() {
    let sandbox = Sandbox::new().with("orders.c");
    misses_then_hits(&sandbox, "");
    sandbox.succeed("mv orders.o deferred.o");
    misses_then_hits(&sandbox, "NEEDFUL_MODE=off");
    sandbox.succeed("! cmp -s orders.o deferred.o");
    assert!(hits(&sandbox, ""));
    sandbox.write("needful.toml", "strategies = ['sink']");
    misses_then_hits(&sandbox, "");
}

#[test]
fn a_change_of_profile_misses() {
    let sandbox = Sandbox::new().with("orders.c");
    sandbox.succeed("needful --instrument cc -O2 orders.c");
    for percent in [1, 100] {
        sandbox.succeed(&format!("rm -rf needful-profile && ./a.out {percent}"));
        misses_then_hits(&sandbox, "NEEDFUL_PROFILE=needful-profile");
        sandbox.succeed(&format!("mv orders.o {percent}.o"));
    }
    sandbox.succeed("! cmp -s 1.o 100.o");
}

/// A new build of the plugin is stood in for by executables in which only the hash of its contents differs.
#[test]
fn a_change_of_plugin_misses() {
    let sandbox = Sandbox::new().with("orders.c");
    sandbox.succeed("mkdir bin && cp \"$NEEDFUL\" \"$NEEDFUL-cc\" bin && strip bin/*");
    misses_then_hits(&sandbox, "");

    let plugin = sandbox.succeed("needful print plugin");
    let folder = Path::new(&plugin).parent().and_then(Path::file_name).unwrap();
    let hash = u64::from_str_radix(folder.to_str().unwrap(), 16).unwrap().to_le_bytes();
    for name in ["needful", "needful-cc"] {
        let mut executable = fs::read(sandbox.path("bin").join(name)).unwrap();
        while let Some(at) = executable.windows(hash.len()).position(|bytes| bytes == hash) {
            executable[at] ^= 1;
        }
        fs::write(sandbox.path("changed"), executable).unwrap();
        sandbox.succeed(&format!("install changed bin/{name}"));
    }
    misses_then_hits(&sandbox, "");
}
