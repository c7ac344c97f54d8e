//! The projects, and how each is built.

use std::path::PathBuf;

use clap::ValueEnum;

use crate::folders;

#[derive(Clone, Copy, ValueEnum)]
pub enum Project {
    Lua,
    Sqlite,
    Zstd,
}

pub struct Recipe {
    pub name: &'static str,
    /// The crate that carries the C sources.
    pub package: &'static str,
    pub version: &'static str,
    /// The folder, in that crate, of the public headers.
    pub root: &'static str,
    /// What to compile, under `root`: C files, or folders of them.
    pub units: &'static [&'static str],
    pub flags: &'static [&'static str],
    /// The file with `main`, under `tools/bench/projects/`.
    driver: &'static str,
    /// The file that the driver runs, if it takes one.
    script: Option<&'static str>,
}

impl Project {
    pub fn recipe(self) -> &'static Recipe {
        match self {
            Self::Lua => &Recipe {
                name: "lua",
                package: "lua-src",
                version: "551.1.1",
                root: "lua-5.4.9",
                units: &["."],
                // Lua would draw its hash seed and its sort's pivots from the clock and from addresses.
                flags: &["-DLUA_USE_POSIX", "-Dluai_makeseed(L)=0", "-Dl_randomizePivot()=0"],
                driver: "lua/driver.c",
                script: Some("lua/workload.lua"),
            },
            Self::Sqlite => &Recipe {
                name: "sqlite",
                package: "libsqlite3-sys",
                version: "0.41.0",
                root: "sqlite3",
                units: &["sqlite3.c"],
                flags: &["-DSQLITE_OMIT_LOAD_EXTENSION"],
                driver: "sqlite/driver.c",
                script: Some("sqlite/workload.sql"),
            },
            Self::Zstd => &Recipe {
                name: "zstd",
                package: "zstd-sys",
                version: "2.2.0",
                root: "zstd/lib",
                units: &["common", "compress", "decompress"],
                // Assembly would hide the Huffman decoder from both compilers.
                flags: &["-DZSTD_DISABLE_ASM"],
                driver: "zstd/driver.c",
                script: None,
            },
        }
    }
}

impl Recipe {
    pub fn driver(&self) -> PathBuf {
        folders::input("projects").join(self.driver)
    }

    pub fn workload_arguments(&self) -> Vec<PathBuf> {
        self.script.iter().map(|script| folders::input("projects").join(script)).collect()
    }
}
