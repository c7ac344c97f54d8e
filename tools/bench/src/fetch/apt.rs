//! Gets a Debian source package, with a private list of sources and private indexes: the system's apt is not changed.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use regex_lite::Regex;

use crate::{folders, process};

/// The unpacked tree, with Debian's patches applied.
pub fn debian_source(package: &str, version: &str) -> Result<PathBuf> {
    let folder = folders::scratch("sources")?.join(format!("{package}_{version}"));
    let unpacked = folder.join("unpacked");
    if !unpacked.exists() {
        eprintln!("fetching {package} {version}");
        download(package, version, &folder).with_context(|| {
            format!("cannot fetch {package} {version}: check that apt has a Debian 12 source and can reach it")
        })?;
        let description = format!("{package}_{version}.dsc");
        process::output(Command::new("dpkg-source").args(["-x", &description, "partial"]).current_dir(&folder))?;
        fs::rename(folder.join("partial"), &unpacked)?;
    }
    Ok(unpacked)
}

fn download(package: &str, version: &str, folder: &Path) -> Result<()> {
    let state = folders::scratch("sources/apt")?;
    let apt = || {
        let mut apt = Command::new("apt-get");
        apt.arg("-oDir::Etc::SourceList=/dev/null").current_dir(folder);
        for (option, name) in [("Etc::SourceParts", "parts"), ("State::Lists", "lists"), ("Cache", "cache")] {
            apt.arg(format!("-oDir::{option}={}", state.join(name).display()));
        }
        // The system's hooks would tidy the system's cache and wake its services.
        apt.arg("-c").arg(state.join("no-hooks.conf"));
        apt
    };
    folders::clear(folder)?;
    fs::create_dir_all(state.join("lists/partial"))?;
    fs::create_dir_all(state.join("cache"))?;
    fs::write(
        state.join("no-hooks.conf"),
        "#clear APT::Update::Post-Invoke;\n#clear APT::Update::Post-Invoke-Success;\n",
    )?;
    copy_source_lists(&state.join("parts"))?;
    // One source without source packages should not matter if another has this one.
    let update = process::output(apt().arg("update"));
    let fetch = process::output(apt().args(["source", "--download-only", &format!("{package}={version}")]));
    fetch.map(drop).map_err(|error| update.err().unwrap_or(error))
}

fn copy_source_lists(to: &Path) -> Result<()> {
    folders::clear(to)?;
    let parts = fs::read_dir("/etc/apt/sources.list.d").into_iter().flatten().flatten().map(|entry| entry.path());
    for list in parts.chain(["/etc/apt/sources.list".into()]) {
        if let (Ok(text), Some(name)) = (fs::read_to_string(&list), list.file_name()) {
            fs::write(to.join(name), for_source_packages(&text))?;
        }
    }
    Ok(())
}

/// Takes either of apt's formats.
fn for_source_packages(list: &str) -> String {
    let kind = Regex::new(r"(?m)^(?:(?<field>Types: ).*|deb(?<space>\s))").expect("the pattern is valid");
    kind.replace_all(list, "${field}deb-src${space}").into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn asks_each_source_for_source_packages() {
        assert_eq!(for_source_packages("deb file:/deb a\n# deb b\n"), "deb-src file:/deb a\n# deb b\n");
        assert_eq!(for_source_packages("deb-src file:/deb a\n"), "deb-src file:/deb a\n");
        assert_eq!(for_source_packages("Types: deb deb-src\nSuites: a\n"), "Types: deb-src\nSuites: a\n");
    }
}
