//! The plugins, the header and the run-time library that this executable carries.

use std::path::PathBuf;
use std::slice;

use anyhow::{Result, bail};

use crate::cache;

/// The pass, built for one major version of LLVM.
pub struct Plugin {
    pub llvm: u32,
    /// Covers all that is unpacked with it.
    pub content_hash: u64,
    library: &'static [u8],
}

/// Newest first, and never empty. A `const` would be copied, libraries and all, into each codegen unit that uses it.
static PLUGINS: &[Plugin] = include!(concat!(env!("OUT_DIR"), "/plugins.rs"));
/// The versions that a build of Needful can have a plugin for.
const SUPPORTED: &[u32] = include!(concat!(env!("OUT_DIR"), "/supported.rs"));
const HEADER: &[u8] = include_bytes!("../include/needful.h");
static RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libneedful.a"));

/// Where clang can find a plugin, `needful.h` and the run-time library.
pub struct Unpacked {
    pub library: PathBuf,
    pub include: PathBuf,
    pub runtime: PathBuf,
}

impl Plugin {
    /// Newest first.
    pub fn all() -> &'static [Plugin] {
        PLUGINS
    }

    /// The plugins that the `llvm` setting allows, newest first; at least one.
    pub fn candidates(llvm: Option<u32>) -> Result<&'static [Plugin]> {
        let Some(llvm) = llvm else { return Ok(PLUGINS) };
        match PLUGINS.iter().find(|plugin| plugin.llvm == llvm) {
            Some(plugin) => Ok(slice::from_ref(plugin)),
            None if Plugin::was_left_out(llvm) => bail!("{}", Plugin::how_to_add(llvm)),
            None => {
                bail!("there is no plugin for LLVM {llvm}; set `llvm` to {}, or leave it unset", Plugin::versions())
            }
        }
    }

    /// Such as `22 or 19`.
    pub fn versions() -> String {
        PLUGINS.iter().map(|plugin| plugin.llvm.to_string()).collect::<Vec<_>>().join(" or ")
    }

    /// Whether Needful supports this LLVM, but was built without it.
    pub fn was_left_out(llvm: u32) -> bool {
        SUPPORTED.contains(&llvm) && PLUGINS.iter().all(|plugin| plugin.llvm != llvm)
    }

    pub fn how_to_add(llvm: u32) -> String {
        let all: Vec<String> = SUPPORTED.iter().map(u32::to_string).collect();
        format!("Needful was built without LLVM {llvm}; add it with `make install LLVM_VERSIONS='{}'`", all.join(" "))
    }

    pub fn unpack(&self) -> Result<Unpacked> {
        let library = format!("needful-llvm{}.so", self.llvm);
        let files = [(library.as_str(), self.library), ("include/needful.h", HEADER), ("libneedful.a", RUNTIME)];
        let folder = cache::store(&format!("{:016x}", self.content_hash), &files)?;
        Ok(Unpacked {
            library: folder.join(library),
            include: folder.join("include"),
            runtime: folder.join("libneedful.a"),
        })
    }
}
