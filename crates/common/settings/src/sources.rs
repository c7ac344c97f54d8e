//! Reads settings from the command line, the environment and `needful.toml`, and lets the strongest win.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fmt, fs};

use toml::de::{DeTable, DeValue};

use crate::error::expected_one_of;
use crate::table::VARIABLE_PREFIX;
use crate::{Error, SETTINGS, Setting, Settings};

pub const FILE_NAME: &str = "needful.toml";

/// Where a value was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    CommandLine,
    Environment,
    File(PathBuf),
}

impl Origin {
    fn spelling(&self, setting: &Setting) -> String {
        match self {
            Origin::CommandLine => setting.flag(),
            Origin::Environment => setting.variable(),
            Origin::File(_) => setting.name.to_owned(),
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Origin::CommandLine => f.write_str("on the command line"),
            Origin::Environment => f.write_str("in the environment"),
            Origin::File(path) => write!(f, "in {}", path.display()),
        }
    }
}

/// A name, spelled as its origin spells it, and the text of its value.
type Assignment = (String, String);

/// Settings, with the origin of each that is not at its default.
#[derive(Debug, Default)]
pub struct Resolved {
    pub settings: Settings,
    origins: BTreeMap<&'static str, Origin>,
}

impl Resolved {
    /// Reads `flags`, each `--name=value`, over the environment, over the nearest `needful.toml`.
    pub fn load(flags: &[String]) -> Result<Resolved, Error> {
        let mut resolved = Resolved::default();
        let variables = environment();
        // Under a driver the environment decides everything, and the plugin need not search for a file.
        let complete = SETTINGS.iter().all(|setting| variables.iter().any(|(name, _)| *name == setting.variable()));
        if !complete && let Some(path) = nearest_file() {
            resolved.apply(read_file(&path)?, Origin::File(path))?;
        }
        resolved.apply(variables, Origin::Environment)?;
        resolved.apply(flags.iter().map(|flag| split_flag(flag)), Origin::CommandLine)?;
        resolved.anchor_profile();
        #[cfg(feature = "sabotage")]
        {
            resolved.settings.sabotage = crate::Sabotage::from_environment()?;
        }
        Ok(resolved)
    }

    /// Compilers run in many folders, so the path is fixed here: from the file that gives it, or else from this folder.
    fn anchor_profile(&mut self) {
        let Some(folder) = &mut self.settings.profile else { return };
        *folder = match self.origins.get("profile") {
            Some(Origin::File(path)) => path.with_file_name("").join(&folder),
            _ => env::current_dir().unwrap_or_default().join(&folder),
        };
    }

    pub fn origin(&self, setting: &Setting) -> Option<&Origin> {
        self.origins.get(setting.name)
    }

    fn apply(&mut self, assignments: impl IntoIterator<Item = Assignment>, origin: Origin) -> Result<(), Error> {
        for (name, value) in assignments {
            let Some(setting) = SETTINGS.iter().find(|setting| origin.spelling(setting) == name) else {
                let known: Vec<_> = SETTINGS.iter().map(|setting| origin.spelling(setting)).collect();
                return Err(Error::UnknownName { advice: expected_one_of(&name, &known), name, origin });
            };
            if let Err(mut advice) = (setting.read)(&mut self.settings, value.trim()) {
                if value.is_empty() && origin == Origin::CommandLine {
                    advice = format!("write `{name}=VALUE`, and {advice}");
                }
                return Err(Error::InvalidValue { name, value, origin, advice });
            }
            self.origins.insert(setting.name, origin.clone());
        }
        Ok(())
    }
}

fn split_flag(flag: &str) -> Assignment {
    let (name, value) = flag.split_once('=').unwrap_or((flag, ""));
    (name.to_owned(), value.to_owned())
}

fn environment() -> Vec<Assignment> {
    let assignments = env::vars_os().filter_map(|(name, value)| {
        let name = name.into_string().ok().filter(|name| is_meant_as_setting(name))?;
        (!value.is_empty()).then(|| (name, value.to_string_lossy().into_owned()))
    });
    assignments.collect()
}

/// `NEEDFUL_PROFILE_DIR` and `NEEDFUL_LATE_*` are addressed to compiled programs, not to the compiler.
fn is_meant_as_setting(variable: &str) -> bool {
    #[cfg(feature = "sabotage")]
    if variable == crate::sabotage::VARIABLE {
        return false;
    }
    variable.strip_prefix(VARIABLE_PREFIX).is_some_and(|rest| rest != "PROFILE_DIR" && !rest.starts_with("LATE_"))
}

pub fn nearest_file() -> Option<PathBuf> {
    env::current_dir().ok()?.ancestors().map(|folder| folder.join(FILE_NAME)).find(|path| path.is_file())
}

fn read_file(path: &Path) -> Result<Vec<Assignment>, Error> {
    let text = fs::read_to_string(path).map_err(|error| error.to_string());
    text.and_then(|text| parse_file(&text)).map_err(|reason| Error::UnreadableFile { path: path.to_owned(), reason })
}

fn parse_file(text: &str) -> Result<Vec<Assignment>, String> {
    let table = DeTable::parse(text).map_err(|error| error.to_string().trim_end().to_owned())?;
    let assignments = table.get_ref().iter().map(|(key, value)| match as_text(value.get_ref()) {
        Some(value) => Ok((key.get_ref().to_string(), value)),
        None => Err(format!("`{key}` must be a string, a number or a list; write settings under no [heading]")),
    });
    assignments.collect()
}

fn as_text(value: &DeValue) -> Option<String> {
    match value {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Integer(number) => Some(number.to_string()),
        DeValue::Float(number) => Some(number.to_string()),
        DeValue::Boolean(on) => Some(if *on { "on" } else { "off" }.to_owned()),
        DeValue::Array(items) => {
            let items: Option<Vec<_>> = items.iter().map(|item| as_text(item.get_ref())).collect();
            Some(items?.join("\n"))
        }
        DeValue::Datetime(_) | DeValue::Table(_) => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Errors, Mode, Strategy};

    fn resolve(assignments: impl IntoIterator<Item = Assignment>, origin: Origin) -> Result<Settings, Error> {
        let mut resolved = Resolved::default();
        resolved.apply(assignments, origin).map(|()| resolved.settings)
    }

    fn unusual() -> Settings {
        Settings {
            mode: Mode::Naive,
            errors: Errors::Lazy,
            strategies: [Strategy::Sink, Strategy::Thunk].into_iter().collect(),
            pure: vec!["map<*".into(), "*>::find".into(), "f(int, int)".into()],
            instrument: true,
            profile: Some("my runs/été".into()),
            threshold: Some(0.4),
            llvm: Some(22),
            check: true,
            is_unstaged: true,
            trace: Some("parse*".into()),
            statistics: true,
            bisect: Some(3),
            #[cfg(feature = "sabotage")]
            sabotage: None,
        }
    }

    #[test]
    fn settings_survive_the_environment() {
        for settings in [Settings::default(), unusual()] {
            assert_eq!(resolve(settings.to_environment(), Origin::Environment), Ok(settings));
        }
    }

    #[test]
    fn a_file_may_have_a_byte_order_mark_and_crlf() {
        let text = "\u{feff}mode = 'naive'\r\nerrors = 'lazy'\r\nstrategies = ['thunk', 'sink']\r\nllvm = 22\r\n\
                    pure = ['map<*', '*>::find', 'f(int, int)']\r\nstaging = 'off'\r\n\
                    instrument = true\r\ncheck = 'on'\r\nprofile = 'my runs/été'\r\nthreshold = 0.4\r\n\
                    trace = 'parse*'\r\nstatistics = 'on'\r\nbisect = 3\r\n";
        assert_eq!(resolve(parse_file(text).unwrap(), Origin::File(FILE_NAME.into())), Ok(unusual()));
    }

    #[test]
    fn mistakes_get_advice() {
        for (flag, advice) in [
            ("--mdoe=off", "did you mean `--mode`?"),
            ("--mode=NAIVE", "did you mean `naive`?"),
            ("--mode", "use one of `auto`, `naive`, `off`"),
            ("--strategies=sink,thunks", "did you mean `thunk`?"),
            ("--threshold=40", "use a ratio from 0 to 1 such as `0.4`, or `none`"),
            ("--llvm=22.1", "use a major version such as `22`, or `newest`"),
        ] {
            let message = resolve([split_flag(flag)], Origin::CommandLine).unwrap_err().to_string();
            assert!(message.ends_with(advice), "{flag}: {message}");
        }
    }
}
