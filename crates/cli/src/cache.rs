//! A folder of this user's for files that the compilers must load. Many compilations may fill it at once.

use std::env;
use std::fmt::Write as _;
use std::fs::{self, DirBuilder};
use std::io::{ErrorKind, Write as _};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, symlink};
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use rustix::fs::{StatVfsMountFlags, statvfs};
use rustix::process::geteuid;
use tempfile::NamedTempFile;

/// Returns a folder that holds `files`, each a relative path and its contents. `key` must change when they do.
pub fn store(key: &str, files: &[(&str, &[u8])]) -> Result<PathBuf> {
    fill(key, |folder| files.iter().try_for_each(|(name, contents)| write_once(&folder.join(name), contents)))
}

/// Returns the path of a symbolic link to `target`. `key` must change when that does.
pub fn link(key: &str, name: &str, target: &Path) -> Result<PathBuf> {
    let folder = fill(key, |folder| {
        create_private_folder(folder)?;
        match symlink(target, folder.join(name)) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error.into()),
            _ => Ok(()),
        }
    })?;
    Ok(folder.join(name))
}

fn fill(key: &str, write: impl Fn(&Path) -> Result<()>) -> Result<PathBuf> {
    let mut failures = String::new();
    for root in roots() {
        let folder = root.join(key);
        match claim(&root).and_then(|()| write(&folder)) {
            Ok(()) => return Ok(folder),
            Err(error) => write!(failures, "\n  {}: {error:#}", root.display())?,
        }
    }
    bail!("there is nowhere to unpack the plugin; set XDG_CACHE_HOME to a folder that you can write to{failures}")
}

/// Best first. Build sandboxes often have no home, or a read-only one.
fn roots() -> impl Iterator<Item = PathBuf> {
    let folder_in = |variable| env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute());
    let chosen = folder_in("XDG_CACHE_HOME").map(|cache| cache.join("needful"));
    let home = folder_in("HOME").filter(|home| home.is_dir()).map(|home| home.join(".cache/needful"));
    let temporary = path::absolute(env::temp_dir().join(format!("needful-{}", geteuid().as_raw()))).ok();
    [chosen, home, temporary].into_iter().flatten()
}

/// Code is loaded from `root`, so nobody else may be able to put files there.
fn claim(root: &Path) -> Result<()> {
    create_private_folder(root)?;
    let metadata = fs::symlink_metadata(root)?;
    let private = metadata.is_dir() && metadata.uid() == geteuid().as_raw() && metadata.mode() & 0o022 == 0;
    ensure!(private, "not a folder that only you can write to");
    ensure!(!statvfs(root)?.f_flag.contains(StatVfsMountFlags::NOEXEC), "mounted noexec");
    Ok(())
}

/// The file appears by a rename, so no reader sees part of it.
fn write_once(path: &Path, contents: &[u8]) -> Result<()> {
    if fs::metadata(path).is_ok_and(|metadata| metadata.len() == contents.len() as u64) {
        return Ok(());
    }
    let folder = path.parent().context("a cached file has no folder")?;
    create_private_folder(folder)?;
    let mut file = NamedTempFile::new_in(folder)?;
    file.write_all(contents)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

fn create_private_folder(folder: &Path) -> Result<()> {
    Ok(DirBuilder::new().recursive(true).mode(0o700).create(folder)?)
}
