//! A site as the report shows it: all of its inlined copies together, at its place in the source as that is now.

use std::collections::BTreeMap;
use std::env;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use needful_profile::{Counts, Profile, Site, SourceFile, Status, ends_of};
use serde::Serialize;

use super::advice;

/// How many lines are kept on each side of a site.
const CONTEXT: u32 = 4;

/// Its fields are those of `--json`.
#[derive(Serialize)]
pub struct Finding {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub function: String,
    pub computed: u64,
    pub needed: u64,
    pub usage_ratio: f64,
    pub cost_ns: Option<f64>,
    pub wasted_share: f64,
    /// `deferred` or `eager`.
    pub status: &'static str,
    pub reason: String,
    pub next_step: Option<String>,
    /// The line as it was compiled.
    pub source: String,
    /// The numbered lines around it, if the file is at hand.
    #[serde(skip)]
    pub excerpt: Vec<(u32, String)>,
}

impl Finding {
    pub fn is_deferred(&self) -> bool {
        self.status == "deferred"
    }

    pub fn place(&self) -> String {
        if self.file.is_empty() {
            format!("an unknown line of {}", self.function)
        } else {
            format!("{}:{}", self.file, self.line)
        }
    }

    /// As in `computed 1000 times at 300 ns each, needed 10 times (1.0%)`.
    pub fn counts(&self) -> String {
        let times = |count: u64| if count == 1 { "once".into() } else { format!("{count} times") };
        let cost = self.cost_ns.map_or(String::new(), |ns| format!(" at {} each", super::duration(ns)));
        format!(
            "computed {}{cost}, needed {} ({})",
            times(self.computed),
            times(self.needed),
            super::percent(self.usage_ratio)
        )
    }
}

type Copy<'a> = (&'a Site, Counts, &'a Path);

/// Most waste first.
pub fn gather(profile: &Profile, folder: &Path) -> Vec<Finding> {
    let mut lines: BTreeMap<(&str, u32), Vec<Vec<Copy>>> = BTreeMap::new();
    for copy @ (site, ..) in profile.sites() {
        let values = lines.entry((&site.scope, site.repeat)).or_default();
        match values.iter_mut().find(|copies| copies[0].0.is_same_value_as(site)) {
            Some(copies) => copies.push(copy),
            None => values.push(vec![copy]),
        }
    }
    let mut findings: Vec<Finding> =
        lines.values().flatten().map(|copies| describe(copies, profile.run_ns(), folder)).collect();
    findings.sort_by(|a, b| {
        b.wasted_share.total_cmp(&a.wasted_share).then_with(|| (&a.file, a.line).cmp(&(&b.file, b.line)))
    });
    findings
}

fn describe(copies: &[Copy], run_ns: f64, folder: &Path) -> Finding {
    let by_waste = |a: &&Copy, b: &&Copy| a.1.wasted_ns().total_cmp(&b.1.wasted_ns());
    let &(site, _, recorded_in) = copies.iter().max_by(by_waste).expect("a value has a copy");
    let counts: Counts = copies.iter().map(|copy| copy.1).sum();
    let wasted_ns: f64 = copies.iter().map(|copy| copy.1.wasted_ns()).sum();

    let found = find_source(site, folder);
    let here = env::current_dir().unwrap_or_default();
    let path = found.as_ref().map_or(Path::new(&site.file), |(path, _)| path);
    let line = found.as_ref().and_then(|(_, file)| current_line(site, file));
    if found.is_some() && line.is_none() && !site.text.is_empty() {
        let (stale, file, line) = (recorded_in.display(), path.display(), site.line);
        eprintln!("needful: warning: {stale} is stale: {file}:{line} has changed; record the profile again");
    }
    let excerpt = match (&found, line) {
        (Some((_, file)), Some(line)) => lines_of(file, line.saturating_sub(CONTEXT)..=line + CONTEXT),
        _ => Vec::from_iter((!site.text.is_empty()).then(|| (site.line, site.text.clone()))),
    };
    let line = line.unwrap_or(site.line);
    Finding {
        file: path.strip_prefix(&here).unwrap_or(path).display().to_string(),
        line,
        column: site.column,
        function: site.function.clone(),
        computed: counts.computed,
        needed: counts.needed,
        usage_ratio: counts.usage_ratio(),
        cost_ns: counts.cost_ns(),
        wasted_share: (wasted_ns / run_ns.max(1.0)).min(1.0),
        status: if site.status == Status::Deferred { "deferred" } else { "eager" },
        reason: site.reason.clone(),
        next_step: advice::next_step(
            site,
            counts,
            excerpt.iter().filter(|(number, _)| *number <= line).map(|(_, text)| text),
        ),
        source: site.text.clone(),
        excerpt,
    }
}

/// Where it was compiled, or else at the longest end of that path under this folder or beside the profile.
fn find_source(site: &Site, profile: &Path) -> Option<(PathBuf, SourceFile)> {
    let recorded = Path::new(&site.file);
    let moved = ends_of(recorded).flat_map(|end| [end.clone(), profile.with_file_name("").join(end)]);
    let read = |path: PathBuf| SourceFile::read(&path).map(|file| (path, file));
    // A file that only has the same name must also have the line.
    read(recorded.to_owned()).or_else(|| moved.filter_map(read).find(|(_, file)| current_line(site, file).is_some()))
}

fn current_line(site: &Site, file: &SourceFile) -> Option<u32> {
    let same = file.lines_like(&site.text).filter(|_| !site.text.is_empty());
    same.min_by_key(|line| line.abs_diff(site.line))
}

fn lines_of(file: &SourceFile, numbers: RangeInclusive<u32>) -> Vec<(u32, String)> {
    numbers.filter_map(|number| Some((number, file.line(number)?.to_owned()))).collect()
}
