//! Reading the profile, and saying what is wrong with it.
//!
//! These messages go straight to the standard error. As diagnostics they would stop a build that has `-Werror`, and no
//! profile is worth that.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::sync::Mutex;

use needful_analysis::Program;
use needful_llvm::Function;
use needful_profile::Profile;
use needful_settings::Settings;

pub fn load(settings: &Settings) -> Option<Profile> {
    let folder = settings.profile.as_ref()?;
    let profile = Profile::load(folder).inspect_err(|error| {
        // An instrumented build is how the folder comes to be.
        if !settings.instrument {
            warn(format!(
                "there is no profile in {}: {error}; run `needful tune`, or unset `profile`",
                folder.display()
            ));
        }
    });
    profile.ok().inspect(|profile| profile.problems.iter().for_each(|problem| warn(problem.to_string())))
}

pub fn mention_stale_sites(program: &Program, function: Function) {
    for (site, file) in program.stale_sites(function) {
        let (file, source, line) = (file.display(), site.file_name(), site.line);
        warn(format!(
            "{file} is stale: {source}:{line} has changed, and is judged without it; record the profile again"
        ));
    }
}

/// Once in a process, though the pass may run many times in it.
fn warn(message: String) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if SAID.lock().is_ok_and(|mut said| said.insert(message.clone())) {
        _ = writeln!(io::stderr(), "needful: warning: {message}");
    }
}
