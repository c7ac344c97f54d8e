//! Bringing a library's code into the module.

use crate::ffi::{Slice, Text};
use crate::{Editor, Function, Module, Type};

// SAFETY: the signatures are those of the shim. Linking ends the life of the declarations that it resolves.
unsafe extern "C" {
    safe fn needful_declare(module: Module, name: Text, signature: Type) -> Function;
    safe fn needful_define_text(module: Module, name: Text, contents: Text);
    safe fn needful_link(module: Module, bitcode: Slice<u8>) -> bool;
    safe fn needful_link_assembly(module: Module, assembly: Text, explain: bool) -> bool;
    safe fn needful_hide(module: Module, prefix: Text);
}

impl Editor {
    /// The function with this name, which is declared if it is new.
    pub fn declare(&self, name: &str, signature: Type) -> Function {
        needful_declare(self.module, name.into(), signature)
    }

    /// Defines a global C string.
    pub fn define_text(&self, name: &str, contents: &str) {
        needful_define_text(self.module, name.into(), contents.into());
    }

    /// Adds bitcode that suits any 64-bit target. The symbols with the prefix become private, and free their names.
    pub fn link_privately(&self, bitcode: &[u8], prefix: &str) {
        assert!(needful_link(self.module, bitcode.into()), "the library could not be linked");
        self.hide(prefix);
    }

    /// Adds the definitions in some LLVM assembly. If that is faulty, LLVM says how when asked to explain.
    pub fn link_assembly(&self, assembly: &str, explain: bool) {
        assert!(needful_link_assembly(self.module, assembly.into(), explain), "generated code could not be linked");
    }

    /// The symbols with the prefix become private, and free their names.
    pub fn hide(&self, prefix: &str) {
        needful_hide(self.module, prefix.into());
    }
}
