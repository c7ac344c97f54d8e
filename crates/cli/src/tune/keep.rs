//! Putting a new profile where later builds will find it. Each change is a rename, so none is ever half made.

use std::fs::{self, Permissions};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use needful_profile::{DEFAULT_FOLDER, EXTENSION, files_in};
use needful_settings::{FILE_NAME, Settings, nearest_file};
use tempfile::NamedTempFile;

pub struct Kept {
    pub folder: PathBuf,
    /// The file of settings that names the folder, unless that says something else.
    pub named_in: Option<PathBuf>,
}

pub fn profile(recorded: &Path, settings: &Settings, here: &Path) -> Result<Kept> {
    let file = nearest_file().unwrap_or_else(|| here.join(FILE_NAME));
    let root = file.with_file_name("");
    let folder = settings.profile.clone().unwrap_or_else(|| here.join(DEFAULT_FOLDER));
    replace_files(recorded, &folder).with_context(|| format!("cannot keep the profile in {}", folder.display()))?;

    let text = match fs::read_to_string(&file) {
        Err(error) if error.kind() == ErrorKind::NotFound => String::new(),
        text => text.with_context(|| format!("cannot read {}", file.display()))?,
    };
    let named = text.parse::<toml::Table>()?.get("profile").map(|value| root.join(value.as_str().unwrap_or_default()));
    if named.is_none() {
        let text = with_profile(&text, folder.strip_prefix(&root).unwrap_or(&folder));
        write_whole(&file, text.as_bytes()).with_context(|| format!("cannot write {}", file.display()))?;
    }
    Ok(Kept { named_in: named.is_none_or(|named| named == folder).then_some(file), folder })
}

/// The old files go last, and only those that are profiles.
fn replace_files(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to)?;
    let mut old = files_in(to)?;
    old.retain(|path| path.extension().is_some_and(|extension| extension == EXTENSION));
    for path in files_in(from)? {
        write_whole(&to.join(path.strip_prefix(from)?), &fs::read(&path)?)?;
    }
    Ok(old.iter().try_for_each(fs::remove_file)?)
}

/// The user's text, with one more line that ends as the others do.
fn with_profile(text: &str, folder: &Path) -> String {
    let ending = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let is_open = !text.trim_start_matches('\u{feff}').is_empty() && !text.ends_with('\n');
    let folder = toml::Value::from(folder.to_string_lossy().as_ref());
    format!("{text}{}profile = {folder}{ending}", if is_open { ending } else { "" })
}

fn write_whole(path: &Path, contents: &[u8]) -> Result<()> {
    // A link stays a link.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut file = NamedTempFile::new_in(path.with_file_name(""))?;
    file.write_all(contents)?;
    file.as_file().set_permissions(path.metadata().map_or(Permissions::from_mode(0o644), |old| old.permissions()))?;
    file.persist(path)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_users_text_is_kept_as_it_was_saved() {
        let added = |text: &str| with_profile(text, Path::new("été"));
        assert_eq!(added(""), "profile = \"été\"\n");
        assert_eq!(
            added("\u{feff}# mine\r\nmode = 'auto'"),
            "\u{feff}# mine\r\nmode = 'auto'\r\nprofile = \"été\"\r\n"
        );
    }
}
