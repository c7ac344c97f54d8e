//! A function's body as it was, in case changing it goes wrong.

use needful_llvm::{Editor, Function};

pub struct Backup<'a> {
    editor: &'a Editor,
    original: Function,
    copy: Function,
}

impl<'a> Backup<'a> {
    pub fn of(editor: &'a Editor, original: Function) -> Self {
        let copy = editor.new_function(original, "needful.backup", original.signature(), &[]);
        let parameters: Vec<_> = original.parameters().zip(copy.parameters()).collect();
        editor.copy_blocks(&original.blocks().collect::<Vec<_>>(), copy, &parameters);
        Self { editor, original, copy }
    }

    pub fn restore(self) {
        self.editor.replace_body(self.original, self.copy);
    }
}

impl Drop for Backup<'_> {
    fn drop(&mut self) {
        self.editor.erase_function(self.copy);
    }
}
