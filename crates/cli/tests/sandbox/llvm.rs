//! The version of LLVM under test.

use std::env;
use std::process::Command;
use std::sync::LazyLock;

/// The versions that this build has a plugin for, newest first.
pub fn built() -> impl Iterator<Item = &'static str> {
    env!("BUILT_FOR_LLVM").split(' ')
}

/// The one that `NEEDFUL_LLVM` names, as `make test` does for each in turn; or else the newest.
pub fn version() -> &'static str {
    match env::var("NEEDFUL_LLVM").unwrap_or_default().as_str() {
        "" | "newest" => built().next(),
        named => built().find(|&version| version == named),
    }
    .expect("NEEDFUL_LLVM names a version that was built")
}

/// Whether there is a plugin for rustc's LLVM.
pub fn has_rust() -> bool {
    built().any(|version| version == of_rustc())
}

pub fn of_rustc() -> &'static str {
    static VERSION: LazyLock<String> = LazyLock::new(|| {
        let answer = String::from_utf8(Command::new("rustc").arg("-vV").output().unwrap().stdout).unwrap();
        answer.split("LLVM version: ").nth(1).unwrap().split('.').next().unwrap().to_owned()
    });
    &VERSION
}
