//! The plugins and the header that this executable carries.

use std::path::PathBuf;
use std::slice;

use anyhow::{Result, bail};

use crate::cache;

/// The pass, built for one major version of LLVM.
pub struct Plugin {
    pub llvm: u32,
    /// Covers the library and the header.
    pub content_hash: u64,
    library: &'static [u8],
}

/// Newest first, and never empty.
const PLUGINS: &[Plugin] = include!(concat!(env!("OUT_DIR"), "/plugins.rs"));
const HEADER: &[u8] = include_bytes!("../include/needful.h");

/// Where clang can find a plugin and `needful.h`.
pub struct Unpacked {
    pub library: PathBuf,
    pub include: PathBuf,
}

impl Plugin {
    /// The plugins that the `llvm` setting allows, newest first; at least one.
    pub fn candidates(llvm: Option<u32>) -> Result<&'static [Plugin]> {
        let Some(llvm) = llvm else { return Ok(PLUGINS) };
        match PLUGINS.iter().find(|plugin| plugin.llvm == llvm) {
            Some(plugin) => Ok(slice::from_ref(plugin)),
            None => bail!("there is no plugin for LLVM {llvm}; set `llvm` to {}, or leave it unset", PLUGINS[0].llvm),
        }
    }

    pub fn unpack(&self) -> Result<Unpacked> {
        let library = format!("needful-llvm{}.so", self.llvm);
        let files = [(library.as_str(), self.library), ("include/needful.h", HEADER)];
        let folder = cache::store(&format!("{:016x}", self.content_hash), &files)?;
        Ok(Unpacked { library: folder.join(library), include: folder.join("include") })
    }
}
