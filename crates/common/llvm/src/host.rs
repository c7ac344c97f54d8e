//! The compiler or linker that loaded the plugin.

use std::ffi::{CStr, c_char, c_void};
use std::mem::MaybeUninit;

use crate::ffi::{Text, handle};
use crate::{Editor, Function, Module, SourceLocation};

handle! {
    #[doc(hidden)]
    pub RawHost
}

/// Where in a pipeline the pass is running.
#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hook {
    /// Asked for by name, as in `-passes=needful`.
    Named,
    EarlySimplification,
    OptimizerEarly,
    OptimizerLast,
    FullLinkEarly,
}

/// LLVM's `ThinOrFullLTOPhase`.
#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    NoLink,
    BeforeThinLink,
    AfterThinLink,
    BeforeFullLink,
    AfterFullLink,
}

/// One run of the pass over one module.
pub struct Host {
    pub(crate) raw: RawHost,
    pub module: Module,
}

/// A module pass. [`export_plugin!`](crate::export_plugin) makes a plugin of it.
pub trait Plugin {
    const VERSION: &CStr;

    /// Returns whether the module changed. It must not unwind.
    fn run(host: &Host, editor: &Editor, hook: Hook, phase: Phase) -> bool;
}

/// LLVM's `PassPluginLibraryInfo`.
#[repr(C)]
pub struct PluginInfo([MaybeUninit<*const c_void>; 5]);

// SAFETY: the signatures are those of the shim.
unsafe extern "C" {
    fn needful_describe_plugin(info: &mut PluginInfo, version: *const c_char);
    safe fn needful_wants_remarks(host: RawHost) -> bool;
    safe fn needful_remark(function: Function, at: Option<SourceLocation>, passed: bool, message: Text);
    safe fn needful_diagnose(host: RawHost, is_error: bool, message: Text);
}

impl PluginInfo {
    #[doc(hidden)]
    pub fn of<P: Plugin>() -> Self {
        let mut info = Self([MaybeUninit::uninit(); 5]);
        // SAFETY: the version is a C string that lasts for ever.
        unsafe { needful_describe_plugin(&mut info, P::VERSION.as_ptr()) };
        info
    }
}

impl Host {
    #[doc(hidden)]
    pub fn run<P: Plugin>(raw: RawHost, module: Module, hook: Hook, phase: Phase) -> bool {
        P::run(&Self { raw, module }, &Editor::new(raw, module), hook, phase)
    }

    pub fn wants_remarks(&self) -> bool {
        needful_wants_remarks(self.raw)
    }

    pub fn remark_passed(&self, function: Function, at: Option<SourceLocation>, message: &str) {
        needful_remark(function, at, true, message.into());
    }

    pub fn remark_missed(&self, function: Function, at: Option<SourceLocation>, message: &str) {
        needful_remark(function, at, false, message.into());
    }

    pub fn warn(&self, message: &str) {
        needful_diagnose(self.raw, false, message.into());
    }

    /// Makes the compilation fail.
    pub fn error(&self, message: &str) {
        needful_diagnose(self.raw, true, message.into());
    }
}

/// Defines the symbols by which LLVM and the shim find a [`Plugin`].
#[macro_export]
macro_rules! export_plugin {
    ($plugin:ty) => {
        #[allow(unsafe_code, reason = "a library has one plugin, so these names are its own")]
        const _: () = {
            #[unsafe(no_mangle)]
            extern "C" fn llvmGetPassPluginInfo() -> $crate::PluginInfo {
                $crate::PluginInfo::of::<$plugin>()
            }

            #[unsafe(no_mangle)]
            extern "C" fn needful_run(
                raw: $crate::RawHost,
                module: $crate::Module,
                hook: $crate::Hook,
                phase: $crate::Phase,
            ) -> bool {
                $crate::Host::run::<$plugin>(raw, module, hook, phase)
            }
        };
    };
}
