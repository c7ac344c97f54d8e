//! The files of a folder, merged.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

use crate::format::{File, Record, Run};
use crate::site::LineKey;
use crate::{Counts, Flaw, Site};

pub const DEFAULT_FOLDER: &str = "needful-profile";

#[derive(Default)]
pub struct Profile {
    lines: BTreeMap<LineKey, Vec<Entry>>,
    /// The processor time of each process, in nanoseconds. A library may be loaded for only some of it.
    processes: BTreeMap<String, Range<u64>>,
    /// The files that were left out.
    pub problems: Vec<Problem>,
}

struct Entry {
    site: Site,
    counts: Counts,
    /// The newest file that has it.
    source: PathBuf,
}

pub struct Problem {
    pub path: PathBuf,
    pub flaw: Flaw,
}

impl Profile {
    /// Fails only if the folder cannot be listed.
    pub fn load(folder: &Path) -> io::Result<Self> {
        let mut paths = files_in(folder)?;
        paths.sort_by_cached_key(|path| path.metadata().and_then(|facts| facts.modified()).ok());
        let mut profile = Self::default();
        for path in paths {
            let bytes = fs::read(&path).map_err(|error| Flaw::Unreadable(error.to_string()));
            match bytes.and_then(|bytes| File::parse(&bytes)) {
                Ok(file) => profile.add(file, &path),
                Err(flaw) => profile.problems.push(Problem { path, flaw }),
            }
        }
        Ok(profile)
    }

    fn add(&mut self, file: File, path: &Path) {
        let Run { process, start_ns, end_ns } = file.run;
        let time = self.processes.entry(process).or_insert(start_ns..end_ns);
        *time = time.start.min(start_ns)..time.end.max(end_ns);
        for Record { counts, site } in file.records {
            let entries = self.lines.entry(site.line_key()).or_default();
            let is_same = |entry: &mut Entry| entry.site.host == site.host && entry.site.offset() == site.offset();
            let counts = entries.extract_if(.., is_same).map(|entry| entry.counts).chain([counts]).sum();
            entries.push(Entry { site, counts, source: path.to_owned() });
        }
    }

    /// Each site as the newest file describes it, with all of its counts and the path of that file.
    pub fn sites(&self) -> impl Iterator<Item = (&Site, Counts, &Path)> {
        self.lines.values().flatten().map(|entry| (&entry.site, entry.counts, entry.source.as_path()))
    }

    /// The counts of this very site, or else of the nearest that are like it: another build may inline differently.
    pub fn counts_of(&self, site: &Site) -> Option<Counts> {
        let entries = self.lines.get(&site.line_key()).filter(|_| !site.file.is_empty())?;
        let likeness = |entry: &Entry| (entry.site.offset() == site.offset(), entry.site.host == site.host);
        let best = entries.iter().map(likeness).max()?;
        Some(entries.iter().filter(|entry| likeness(entry) == best).map(|entry| entry.counts).sum())
    }

    pub fn process_count(&self) -> usize {
        self.processes.len()
    }

    pub fn run_ns(&self) -> f64 {
        self.processes.values().map(|time| time.end.saturating_sub(time.start) as f64).sum()
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} is left out: {}", self.path.display(), self.flaw)
    }
}

/// In order of name. A file is hidden while it is being written.
pub fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| {
        path.is_file() && path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b"."))
    });
    paths.sort();
    Ok(paths)
}

/// Changes when the folder's contents do, for build tools that must notice.
pub fn fingerprint(folder: &Path) -> u64 {
    let mut hasher = DefaultHasher::new();
    files_in(folder).unwrap_or_default().iter().for_each(|path| fs::read(path).ok().hash(&mut hasher));
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = include_str!("../samples/version-1.nfprof");

    fn load(files: &[String]) -> Profile {
        let folder = tempfile::tempdir().unwrap();
        files.iter().zip(0..).for_each(|(text, name)| fs::write(folder.path().join(format!("{name}")), text).unwrap());
        Profile::load(folder.path()).unwrap()
    }

    #[test]
    fn counts_add_up_across_edits_and_folders_and_a_process_is_timed_once() {
        let moved = SAMPLE.replace("/src/app", "/tmp/b").replace(":12,", ":40,").replace("4711", "12");
        let profile = load(&[SAMPLE.into(), SAMPLE.into(), moved, "notes".into()]);
        let counts: Vec<u64> = profile.sites().map(|(_, counts, _)| counts.computed).collect();
        assert_eq!((counts, profile.run_ns(), profile.problems.len()), (vec![3000], 1_200_000.0, 1));
    }

    #[test]
    fn each_caller_has_its_own_counts_and_a_new_one_has_all() {
        let profile = load(&[SAMPLE.into(), SAMPLE.replace("main", "retry").replace(":10,", ":900,")]);
        let site = profile.sites().next().unwrap().0;
        let needed = |host: &str| profile.counts_of(&Site { host: host.into(), ..site.clone() }).unwrap().needed;
        assert_eq!(["main", "retry", "new"].map(needed), [10, 900, 910]);
        assert_eq!(profile.counts_of(&Site { text: "trace(other(job));".into(), ..site.clone() }), None);
    }
}
