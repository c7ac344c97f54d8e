//! Every setting, one row each.

use crate::error::expected_one_of;
use crate::{Settings, names};

pub(crate) const VARIABLE_PREFIX: &str = "NEEDFUL_";

/// A setting's name and help, and how its value is read from text and written back.
#[derive(Debug)]
pub struct Setting {
    pub name: &'static str,
    /// The values that it takes, for `--help`.
    pub values: &'static str,
    pub help: &'static str,
    /// Fails with advice on what to write instead. A list's items are separated by commas or line breaks.
    pub(crate) read: fn(&mut Settings, &str) -> Result<(), String>,
    /// The inverse of `read`; never empty, since an empty variable counts as unset.
    write: fn(&Settings) -> String,
}

pub const SETTINGS: &[Setting] = &[
    Setting {
        name: "mode",
        values: "auto|naive|off",
        help: "Defer what pays; everything legal, whatever it costs; or nothing",
        read: |settings, text| text.parse().map(|mode| settings.mode = mode),
        write: |settings| settings.mode.to_string(),
    },
    Setting {
        name: "errors",
        values: "exact|lazy",
        help: "Whether exceptions and errno writes stay in place, or wait until the value is needed",
        read: |settings, text| text.parse().map(|errors| settings.errors = errors),
        write: |settings| settings.errors.to_string(),
    },
    Setting {
        name: "strategies",
        values: "sink,guard,thunk",
        help: "The ways in which work may be deferred",
        read: |settings, text| text.parse().map(|strategies| settings.strategies = strategies),
        write: |settings| settings.strategies.to_string(),
    },
    Setting {
        name: "instrument",
        values: "off|on",
        help: "Make the program write a profile into needful-profile/, or NEEDFUL_PROFILE_DIR",
        read: |settings, text| read_switch(text).map(|is_on| settings.instrument = is_on),
        write: |settings| write_switch(settings.instrument),
    },
    Setting {
        name: "profile",
        values: "none|FOLDER",
        help: "Decide what pays from this profile",
        read: |settings, text| {
            settings.profile = (text != "none").then(|| text.into());
            if text.is_empty() { Err("name a folder such as `needful-profile`, or `none`".into()) } else { Ok(()) }
        },
        write: |settings| settings.profile.as_ref().map_or("none".into(), |folder| folder.display().to_string()),
    },
    Setting {
        name: "threshold",
        values: "none|RATIO",
        help: "Defer where the usage ratio is below this, in place of the cost model",
        read: |settings, text| {
            let ratio = text.parse().ok().filter(|ratio| (0.0..=1.0).contains(ratio));
            let advice = "use a ratio from 0 to 1 such as `0.4`, or `none`";
            settings.threshold = if text == "none" { None } else { Some(ratio.ok_or(advice)?) };
            Ok(())
        },
        write: |settings| settings.threshold.map_or("none".into(), |ratio| ratio.to_string()),
    },
    Setting {
        name: "pure",
        values: "none|NAME,...",
        help: "Functions that you promise have no effect but their result; * matches any text",
        read: |settings, text| {
            settings.pure = if text == "none" { Vec::new() } else { names::split(text) };
            Ok(())
        },
        write: |settings| if settings.pure.is_empty() { "none".into() } else { settings.pure.join("\n") },
    },
    Setting {
        name: "staging",
        values: "on|off",
        help: "Whether each function with late values has its own run-time optimiser, which is faster and larger",
        read: |settings, text| read_switch(text).map(|is_on| settings.is_unstaged = !is_on),
        write: |settings| write_switch(!settings.is_unstaged),
    },
    Setting {
        name: "check",
        values: "off|on",
        help: "Verify each change with an independent checker, and undo those that fail",
        read: |settings, text| read_switch(text).map(|is_on| settings.check = is_on),
        write: |settings| write_switch(settings.check),
    },
    Setting {
        name: "trace",
        values: "none|NAME",
        help: "Print the code of these functions, and each decision about it; * matches any text",
        read: |settings, text| {
            settings.trace = (text != "none").then(|| text.into());
            if text.is_empty() { Err("name a function, or `*` for all, or `none`".into()) } else { Ok(()) }
        },
        write: |settings| settings.trace.clone().unwrap_or("none".into()),
    },
    Setting {
        name: "statistics",
        values: "off|on",
        help: "Print how many values each run of the pass deferred, and what kept the others",
        read: |settings, text| read_switch(text).map(|is_on| settings.statistics = is_on),
        write: |settings| write_switch(settings.statistics),
    },
    Setting {
        name: "bisect",
        values: "none|COUNT",
        help: "Make only this many deferrals in each run of the pass, and list them, to find one that is wrong",
        read: |settings, text| {
            let count = || text.parse().map_err(|_| "use a number of deferrals such as `12`, or `none`");
            settings.bisect = if text == "none" { None } else { Some(count()?) };
            Ok(())
        },
        write: |settings| settings.bisect.map_or("none".into(), |count| count.to_string()),
    },
    Setting {
        name: "llvm",
        values: "newest|MAJOR",
        help: "Which version of clang to drive",
        read: |settings, text| {
            settings.llvm = match text {
                "newest" => None,
                _ => Some(text.parse().map_err(|_| "use a major version such as `22`, or `newest`")?),
            };
            Ok(())
        },
        write: |settings| settings.llvm.map_or("newest".into(), |major| major.to_string()),
    },
];

/// A flag without a value turns it on.
fn read_switch(text: &str) -> Result<bool, String> {
    match text {
        "" | "on" | "true" | "1" => Ok(true),
        "off" | "false" | "0" => Ok(false),
        _ => Err(expected_one_of(text, &["off", "on"])),
    }
}

fn write_switch(is_on: bool) -> String {
    if is_on { "on" } else { "off" }.into()
}

impl Setting {
    /// The spelling on the command line, before `=value`.
    pub fn flag(&self) -> String {
        format!("--{}", self.name)
    }

    /// The spelling in the environment.
    pub fn variable(&self) -> String {
        format!("{VARIABLE_PREFIX}{}", self.name.to_uppercase())
    }

    /// This setting's value in `settings`, as text that reads back the same.
    pub fn show(&self, settings: &Settings) -> String {
        (self.write)(settings)
    }
}
