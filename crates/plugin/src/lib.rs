//! The LLVM plugin: where the pass sits in each pipeline.

mod defer;
mod imports;
mod late;
mod library;
mod makers;
mod notice;
mod profile;
mod promises;
mod record;
mod remarks;
mod rounds;
mod scopes;
mod shield;
mod statistics;
mod tidy;
mod trace;
mod units;

use std::ffi::CStr;

use needful_llvm::{Editor, Hook, Host, Phase, Plugin};
use needful_settings::{Mode, Settings};

use self::imports::View;

struct Needful;

needful_llvm::export_plugin!(Needful);

impl Plugin for Needful {
    const VERSION: &CStr = match CStr::from_bytes_with_nul(concat!(env!("CARGO_PKG_VERSION"), "\0").as_bytes()) {
        Ok(version) => version,
        Err(_) => c"",
    };

    fn run(host: &Host, editor: &Editor, hook: Hook, phase: Phase) -> bool {
        let settings = match Settings::load() {
            Ok(settings) => settings,
            Err(error) => {
                host.error(&format!("needful: {error}"));
                return false;
            }
        };
        #[cfg(feature = "sabotage")]
        if let Some(sabotage) = settings.sabotage {
            notice::once("note: NEEDFUL_SABOTAGE is set, so the program may be wrong; unset it".into());
            if let needful_settings::Sabotage::PanicAfter(edits) = sabotage {
                editor.panic_after(edits);
            }
        }
        if settings.instrument && host.module.size_of(host.module.pointer_type()) != Some(8) {
            host.error("needful: `instrument` needs a 64-bit target; record the profile with a 64-bit build");
            return false;
        }
        shield::catch(|| run_at(host, editor, &settings, hook, phase)).unwrap_or_else(|message| {
            host.warn(&format!("needful: stopped early after an internal error ({message}); please report this"));
            true
        })
    }
}

fn run_at(host: &Host, editor: &Editor, settings: &Settings, hook: Hook, phase: Phase) -> bool {
    let is_thin_link_start = (hook, phase) == (Hook::EarlySimplification, Phase::AfterThinLink);
    let restored = is_thin_link_start && imports::restore_noinline(editor);
    if settings.mode == Mode::Off {
        return restored;
    }
    match (hook, phase) {
        (Hook::EarlySimplification, _) if !is_thin_link_start => {
            late::run(host, editor, settings)
                | promises::mark(editor, settings)
                | library::hold(editor)
                | scopes::mark(editor)
                // A maker that was counted as a call would be counted again once it is inlined.
                | (!settings.instrument && makers::hold(editor))
        }
        (Hook::OptimizerLast, Phase::BeforeThinLink) => imports::prepare(host, editor, settings),
        (Hook::OptimizerLast, _) => false,
        // A full link sees all that a compilation does and more, so it can best tell what would become of a value.
        (_, Phase::BeforeFullLink) if settings.instrument => promises::mark(editor, settings),
        // Imported bodies are gone by `OptimizerEarly`, so a ThinLTO link needs the earlier hook as well.
        _ => {
            let is_last = matches!(phase, Phase::NoLink | Phase::AfterFullLink)
                || hook == Hook::OptimizerEarly && phase == Phase::AfterThinLink;
            let marked = promises::mark(editor, settings);
            let view = match phase {
                Phase::BeforeThinLink => View::BeforeThinLink,
                Phase::BeforeFullLink => View::BeforeFullLink,
                Phase::AfterFullLink => View::FullLink,
                _ if is_thin_link_start => View::WithImports,
                _ => View::Whole,
            };
            let deferred = rounds::run(host, editor, settings, view);
            let released = is_last && (promises::release(editor) | library::release(editor) | scopes::release(editor));
            restored | marked | deferred | released
        }
    }
}
