//! Needful's settings, read by the command line and by the plugin.
//!
//! Each has three spellings, strongest first: `--name=value`, `NEEDFUL_NAME` in the environment, and `name` in the
//! nearest `needful.toml`. One [table](SETTINGS) drives all three.

mod error;
mod names;
mod rules;
#[cfg(feature = "sabotage")]
mod sabotage;
mod sources;
mod table;
mod values;

use std::path::PathBuf;

pub use error::{Error, closest};
pub use rules::Rule;
#[cfg(feature = "sabotage")]
pub use sabotage::Sabotage;
pub use sources::{FILE_NAME, Origin, Resolved, nearest_file};
pub use table::{SETTINGS, Setting};
pub use values::{Errors, Mode, Strategies, Strategy};
use wildmatch::WildMatch;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub mode: Mode,
    pub errors: Errors,
    pub strategies: Strategies,
    /// Whether the program counts its waste, and defers none.
    pub instrument: bool,
    /// The folder of the profile to decide from. Once loaded, the path is absolute.
    pub profile: Option<PathBuf>,
    /// Defer where the usage ratio is below this, whatever the costs.
    pub threshold: Option<f64>,
    /// Names or `*` patterns of functions that the user promises have no effect but their result.
    pub pure: Vec<String>,
    /// Whether functions with late values share the general passes, and have none of their own.
    pub is_unstaged: bool,
    /// The major version of clang to drive; the newest found if `None`.
    pub llvm: Option<u32>,
    /// Whether each change is verified by the checker.
    pub check: bool,
    /// The name or `*` pattern of the functions whose analysis is printed.
    pub trace: Option<String>,
    pub statistics: bool,
    /// The most deferrals that one run of the pass may make.
    pub bisect: Option<usize>,
    #[cfg(feature = "sabotage")]
    pub sabotage: Option<Sabotage>,
}

impl Settings {
    /// Reads the environment, over the nearest `needful.toml`.
    pub fn load() -> Result<Settings, Error> {
        Resolved::load(&[]).map(|resolved| resolved.settings)
    }

    #[cfg(not(feature = "sabotage"))]
    pub fn obeys(&self, _: Rule) -> bool {
        true
    }

    #[cfg(feature = "sabotage")]
    pub fn obeys(&self, rule: Rule) -> bool {
        self.sabotage != Some(Sabotage::Without(rule))
    }

    /// Whether the pass must know the source line of each value.
    pub fn needs_lines(&self) -> bool {
        self.mode != Mode::Off && (self.instrument || self.profile.is_some())
    }

    /// Whether an entry of `pure` matches the whole of `name`.
    pub fn is_pure(&self, name: &str) -> bool {
        self.pure.iter().any(|pattern| WildMatch::new(pattern).matches(name))
    }

    /// Whether `trace` matches the whole of `name`.
    pub fn traces(&self, name: &str) -> bool {
        self.trace.as_ref().is_some_and(|pattern| WildMatch::new(pattern).matches(name))
    }

    /// The variables under which [`Settings::load`] gives exactly these settings, whatever the folder.
    pub fn to_environment(&self) -> impl Iterator<Item = (String, String)> {
        SETTINGS.iter().map(|setting| (setting.variable(), setting.show(self)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pure_entries_match_whole_names() {
        let settings = Settings { pure: vec!["hash".into(), "geo::*::area".into()], ..Settings::default() };
        assert!(settings.is_pure("hash"));
        assert!(settings.is_pure("geo::Polygon<int, 3>::area"));
        assert!(!settings.is_pure("rehash"));
        assert!(!settings.is_pure("geo::Polygon::area_mut"));
    }
}
