//! The setting `trace`, which prints what the pass decides about a function.

use needful_analysis::users_name;
use needful_llvm::Function;
use needful_settings::Settings;
use tracing::Level;

/// Runs `work`, with its events on the standard error if the function is one to trace.
pub fn around<T>(settings: &Settings, function: Function, work: impl FnOnce() -> T) -> T {
    let is_chosen = || {
        let name = users_name(function);
        [name.as_str(), name.split('(').next().unwrap_or_default()].iter().any(|name| settings.traces(name))
    };
    if settings.trace.is_none() || !is_chosen() {
        return work();
    }
    let printer = tracing_subscriber::fmt().with_max_level(Level::DEBUG).with_writer(std::io::stderr);
    let printer = printer.without_time().with_level(false).with_target(false).finish();
    tracing::subscriber::with_default(printer, work)
}
