//! Late values: the functions with marked parameters are made ready to be specialised, before anything inlines them.

use std::path::PathBuf;
use std::{env, fs};

use needful_late::{Misplaced, Options, Specialiser, take_marks};
use needful_llvm::{Editor, Function, Host, Instr};
use needful_settings::Settings;

use crate::{notice, shield};

/// Names a folder in which to write each function's description, as `needful stage` takes it.
const DESCRIPTIONS: &str = "NEEDFUL_LATE_DESCRIPTIONS";

pub fn run(host: &Host, editor: &Editor, settings: &Settings) -> bool {
    let (marked, misplaced) = take_marks(editor);
    for Misplaced(function) in &misplaced {
        notice::once(format!(
            "warning: a mark in `{}` is ignored; put NEEDFUL_LATE on a parameter of at most 16 bytes, \
             or pass a pointer with NEEDFUL_LATE_DATA",
            function.source_name()
        ));
    }
    if marked.is_empty() {
        return !misplaced.is_empty();
    }
    let folder = env::var_os(DESCRIPTIONS).map(PathBuf::from);
    let mut specialiser =
        Specialiser::new(editor, Options { stages: !settings.is_unstaged, explains: shield::explains_failures() });
    let mut ready = Vec::new();
    for marked in marked {
        let (function, name) = (marked.function, marked.function.source_name());
        match shield::catch(|| specialiser.prepare(marked, folder.is_some())) {
            Ok(Ok(prepared)) => {
                remark(host, function, prepared.unstaged.as_deref());
                let path = folder.as_ref().map(|folder| folder.join(format!("{}.input", function.name())));
                if let Some(Err(error)) = path.map(|path| fs::write(path, &prepared.description)) {
                    notice::once(format!(
                        "warning: cannot write in {DESCRIPTIONS}: {error}; name a folder that exists"
                    ));
                }
                ready.push(prepared);
            }
            Ok(Err(unsupported)) => notice::once(format!("warning: `{name}` keeps its ordinary code: {unsupported}")),
            Err(message) => host.warn(&format!(
                "needful: `{name}` keeps its ordinary code after an internal error ({message}); please report this"
            )),
        }
    }
    specialiser.finish(ready);
    true
}

fn remark(host: &Host, function: Function, unstaged: Option<&str>) {
    if host.wants_remarks() {
        let (name, at) = (function.source_name(), function.instrs().find_map(Instr::location));
        host.remark_passed(function, at, &format!("`{name}` is specialised at run time for its late values"));
        if let Some(reason) = unstaged {
            host.remark_missed(function, at, &format!("`{name}` has the general passes: {reason}"));
        }
    }
}
