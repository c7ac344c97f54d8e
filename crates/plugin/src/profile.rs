//! Reading the profile, and saying what is wrong with it. No profile is worth stopping a build for.

use needful_analysis::Program;
use needful_llvm::Function;
use needful_profile::Profile;
use needful_settings::Settings;

use crate::notice;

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
    for (site, file) in needful_analysis::stale_sites(program, function) {
        let (file, source, line) = (file.display(), site.file_name(), site.line);
        warn(format!(
            "{file} is stale: {source}:{line} has changed, and is judged without it; record the profile again"
        ));
    }
}

fn warn(message: String) {
    notice::once(format!("warning: {message}"));
}
