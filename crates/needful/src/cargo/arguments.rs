//! What cargo's command line asks for. Mistakes in it are left for cargo to report.

use std::ffi::OsString;

/// The options that may come before the subcommand, or that matter here, and take a value.
const VALUED_OPTIONS: &[&str] = &[
    "--color",
    "--config",
    "--explain",
    "--manifest-path",
    "--package",
    "--path",
    "--profile",
    "--target",
    "--target-dir",
    "-C",
    "-F",
    "-Z",
    "-j",
];

#[derive(Default)]
pub struct CargoArguments {
    /// rustup's `+name`.
    pub toolchain: Option<OsString>,
    /// With its position among the arguments.
    pub subcommand: Option<(usize, String)>,
    /// The position of the value of the last `--config`.
    pub last_config: Option<usize>,
    options: Vec<(String, String)>,
}

impl CargoArguments {
    pub fn scan(arguments: &[OsString]) -> CargoArguments {
        let mut scan = CargoArguments::default();
        let words = arguments.iter().map(|word| word.to_string_lossy().into_owned());
        let mut words = words.take_while(|word| word != "--").enumerate();
        while let Some((position, word)) = words.next() {
            if position == 0 && word.starts_with('+') {
                scan.toolchain = Some(word.into());
            } else if word.starts_with('-') {
                for (name, attached) in split(&word) {
                    let takes_next = attached.is_none() && VALUED_OPTIONS.contains(&name.as_str());
                    let value = if takes_next { words.next().map(|(_, word)| word) } else { attached };
                    if name == "--config" && value.is_some() {
                        scan.last_config = Some(position + usize::from(takes_next));
                    }
                    scan.options.push((name, value.unwrap_or_default()));
                }
            } else if scan.subcommand.is_none() {
                scan.subcommand = Some((position, word));
            } else if scan.subcommand.as_ref().is_some_and(|(_, name)| name == "run" || name == "r") {
                // The rest belongs to the program, unless this is the value of an option such as `--bin`.
                let previous = arguments[position - 1].to_string_lossy();
                if !["--bin", "--example", "--features", "--message-format"].contains(&&*previous) {
                    break;
                }
            }
        }
        scan
    }

    pub fn all(&self, option: &str) -> impl Iterator<Item = &str> {
        self.options.iter().filter(move |(name, _)| name == option).map(|(_, value)| value.as_str())
    }

    pub fn last(&self, option: &str) -> Option<&str> {
        self.all(option).last()
    }

    pub fn has(&self, option: &str) -> bool {
        self.last(option).is_some()
    }

    pub fn profile(&self, subcommand: &str) -> &str {
        self.last("--profile").unwrap_or(match subcommand {
            _ if self.has("--release") => "release",
            "install" if !self.has("--debug") => "release",
            "bench" => "bench",
            "test" => "test",
            _ => "dev",
        })
    }
}

/// The options in one word, each with the value attached to it: `--name=value`, or a cluster such as `-qrj2`.
fn split(word: &str) -> Vec<(String, Option<String>)> {
    if word.starts_with("--") {
        let (name, value) = word.split_once('=').map_or((word, None), |(name, value)| (name, Some(value.into())));
        return vec![(name.into(), value)];
    }
    let mut options = Vec::new();
    for (index, letter) in word.char_indices().skip(1) {
        let name = match letter {
            'h' => "--help".into(),
            'p' => "--package".into(),
            'q' => "--quiet".into(),
            'r' => "--release".into(),
            _ => format!("-{letter}"),
        };
        if VALUED_OPTIONS.contains(&name.as_str()) {
            let value = word[index + 1..].trim_start_matches('=');
            options.push((name, (!value.is_empty()).then(|| value.into())));
            break;
        }
        options.push((name, None));
    }
    options
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scan(line: &str) -> CargoArguments {
        CargoArguments::scan(&line.split(' ').map(OsString::from).collect::<Vec<_>>())
    }

    #[test]
    fn the_subcommand_follows_the_global_options() {
        let arguments = scan("+beta --color never -v test parser -p core");
        assert_eq!(arguments.subcommand, Some((4, "test".into())));
        assert_eq!(arguments.last("--package"), Some("core"));
    }

    #[test]
    fn only_cargos_own_options_choose_the_profile() {
        assert_eq!(scan("build -qrj2").profile("build"), "release");
        assert_eq!(scan("build -pruntime").profile("build"), "dev");
        assert_eq!(scan("run --bin tool --profile small").profile("run"), "small");
        assert_eq!(scan("run input --release").profile("run"), "dev");
        assert_eq!(scan("bench -- --profile x").profile("bench"), "bench");
    }
}
