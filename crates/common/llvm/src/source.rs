//! Places in the user's source.

use std::ffi::OsStr;
use std::fmt;
use std::iter::successors;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use crate::ffi::{Text, handle};
use crate::symbol::demangle;
use crate::{Function, Instr};

handle! {
    /// A debug location. It outlives the instructions that have it.
    pub SourceLocation
}

// SAFETY: the signatures are those of llvm-c and the shim.
unsafe extern "C" {
    safe fn LLVMDILocationGetLine(at: SourceLocation) -> u32;
    safe fn LLVMDILocationGetInlinedAt(at: SourceLocation) -> Option<SourceLocation>;
    safe fn LLVMDILocationGetColumn(at: SourceLocation) -> u32;
    safe fn needful_location_folder<'a>(at: SourceLocation) -> Text<'a>;
    safe fn needful_location_scope<'a>(at: SourceLocation) -> Text<'a>;
    safe fn needful_location_symbol<'a>(at: SourceLocation) -> Text<'a>;
    safe fn needful_location_scope_line(at: SourceLocation) -> u32;
    safe fn needful_location(instr: Instr) -> Option<SourceLocation>;
    safe fn needful_compilation_unit<'a>(function: Function) -> Text<'a>;
    safe fn needful_debug_record_count(function: Function) -> usize;
    safe fn needful_location_file<'a>(at: SourceLocation) -> Text<'a>;
}

impl Instr {
    pub fn location(self) -> Option<SourceLocation> {
        needful_location(self)
    }
}

impl Function {
    /// The root file of the compilation that made it, or nothing without debug information.
    pub fn compilation_unit(&self) -> &str {
        needful_compilation_unit(*self).as_str()
    }

    /// How many notes on its variables stand between its instructions.
    pub fn debug_record_count(self) -> usize {
        needful_debug_record_count(self)
    }
}

impl SourceLocation {
    /// Zero for code that belongs to no one line.
    pub fn line(self) -> u32 {
        LLVMDILocationGetLine(self)
    }

    pub fn file(self) -> String {
        String::from_utf8_lossy(needful_location_file(self).get().unwrap_or_default()).into_owned()
    }

    /// From 1, or zero if it is not known. Clang counts bytes, and rustc characters.
    pub fn column(self) -> u32 {
        LLVMDILocationGetColumn(self)
    }

    /// The file, with the folder that its name is relative to.
    pub fn path(self) -> PathBuf {
        let parts = [needful_location_folder(self), needful_location_file(self)];
        let joined: PathBuf = parts.iter().map(|part| OsStr::from_bytes(part.get().unwrap_or_default())).collect();
        joined.components().collect()
    }

    /// The bare name of the function that holds it, and the line where that begins.
    pub fn scope(&self) -> (&str, u32) {
        (needful_location_scope(*self).as_str(), needful_location_scope_line(*self))
    }

    /// The full name of that function, which only some debug information has.
    pub fn function_name(self) -> Option<String> {
        Some(needful_location_symbol(self).as_str()).filter(|symbol| !symbol.is_empty()).map(demangle)
    }

    /// The call that this location was inlined at.
    pub fn inlined_at(self) -> Option<SourceLocation> {
        LLVMDILocationGetInlinedAt(self)
    }

    /// This location, then each call that it was inlined at, outermost last.
    pub fn frames(self) -> impl Iterator<Item = SourceLocation> {
        successors(Some(self), |at| at.inlined_at())
    }
}

impl fmt::Display for SourceLocation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}", self.file(), self.line())
    }
}
