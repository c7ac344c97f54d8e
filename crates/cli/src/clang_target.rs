//! What Needful can do for the machine that clang compiles for.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

/// The macros under which `needful.h` refers to the run-time library.
const RUNTIME_MACROS: [&str; 3] = ["__x86_64__", "__linux__", "__LP64__"];

const NATIVE: ClangTarget = ClangTarget { is_elf: true, has_runtime: cfg!(target_arch = "x86_64") };

#[derive(Clone, Copy)]
pub struct ClangTarget {
    /// The driver loads the plugin only into `ld.lld`. The linkers for WebAssembly and Windows take none.
    pub is_elf: bool,
    pub has_runtime: bool,
}

impl ClangTarget {
    /// Asks clang, which knows each spelling of a triple and what `-m32` or a configuration file does to it.
    ///
    /// Without such `options` the target is this machine, and clang need not be started twice.
    pub fn chosen_by(options: &[OsString], clang: &Path) -> ClangTarget {
        if options.is_empty() {
            return NATIVE;
        }
        let output = Command::new(clang).args(options).args(["-E", "-dM", "-o-", "-xc", "/dev/null"]).output();
        // If clang refuses the options, it says why when it is run in earnest.
        let Some(output) = output.ok().filter(|output| output.status.success()) else { return NATIVE };
        let macros = String::from_utf8_lossy(&output.stdout);
        let defines = |name: &str| macros.contains(&format!("#define {name} "));
        ClangTarget { is_elf: defines("__ELF__"), has_runtime: RUNTIME_MACROS.into_iter().all(defines) }
    }
}
