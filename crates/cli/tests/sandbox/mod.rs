//! A temporary folder in which to run commands as a user would, away from the developer's own settings and cache.

// Each test executable uses its own share of this module.
#![allow(dead_code)]

pub mod llvm;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, iter};

use tempfile::TempDir;

pub const HELLO: &str = "#include <stdio.h>\nint main(void) { puts(\"hello\"); return 0; }\n";

pub struct Sandbox {
    folder: TempDir,
}

#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    /// Holds `hello.c`. The folder's name has the characters that break careless quoting.
    pub fn new() -> Sandbox {
        let sandbox = Sandbox { folder: TempDir::with_prefix("needful, test ").unwrap() };
        sandbox.write("hello.c", HELLO);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    /// Copies in a file from `tests/samples/`.
    pub fn with(self, sample: &str) -> Sandbox {
        fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(sample), self.path(sample)).unwrap();
        self
    }

    /// The sites of `needful report --json`.
    #[track_caller]
    pub fn sites(&self) -> Vec<serde_json::Value> {
        let report: serde_json::Value = serde_json::from_str(&self.succeed("needful report --json")).unwrap();
        assert_eq!(report["version"], 1);
        report["sites"].as_array().unwrap().clone()
    }

    /// Puts a shell script first on `PATH`.
    pub fn fake(&self, name: &str, script: &str) {
        // Through `install`: a file that this process had open for writing may be too "busy" to run while other tests fork.
        self.write("script", &format!("#!/bin/sh\n{script}\n"));
        self.succeed(&format!("mkdir -p bin && install script bin/{name}"));
    }

    /// Runs a line of shell, with the drivers on `PATH`, the path of `needful` in `$NEEDFUL`, and the version of
    /// LLVM that they use in `$LLVM`.
    pub fn run(&self, line: &str) -> Outcome {
        let needful = Path::new(env!("CARGO_BIN_EXE_needful"));
        let inherited = env::var_os("PATH").unwrap();
        let drivers = iter::once(needful.parent().unwrap().to_owned());
        // The toolchain's own commands, since rustup's stand-ins for them need the real home.
        let rust = Path::new(env!("CARGO")).parent().map(Path::to_owned);
        let path = iter::once(self.path("bin")).chain(drivers).chain(rust).chain(env::split_paths(&inherited));
        let output = Command::new("/bin/sh")
            .args(["-c", line])
            .current_dir(&self.folder)
            .env_clear()
            .env("PATH", env::join_paths(path).unwrap())
            .envs([("HOME", self.folder.path()), ("TMPDIR", self.folder.path()), ("NEEDFUL", needful)])
            .envs([("LLVM", llvm::version()), ("NEEDFUL_LLVM", llvm::version()), ("NEEDFUL_CHECK", "on")])
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Outcome { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    /// Requires success and a silent standard error; returns the standard output.
    #[track_caller]
    pub fn succeed(&self, line: &str) -> String {
        let outcome = self.run(line);
        assert!(outcome.status == Some(0) && outcome.stderr.is_empty(), "{line}\n{outcome:#?}");
        outcome.stdout
    }

    /// Requires success; returns the standard error.
    #[track_caller]
    pub fn messages(&self, line: &str) -> String {
        let outcome = self.run(line);
        assert!(outcome.status == Some(0), "{line}\n{outcome:#?}");
        outcome.stderr
    }

    /// Requires failure, with `message` on the standard error.
    #[track_caller]
    pub fn fail(&self, line: &str, message: &str) {
        let outcome = self.run(line);
        assert!(outcome.status == Some(1) && outcome.stderr.contains(message), "{line}\n{outcome:#?}");
    }
}
