//! Values as a profile knows them.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use needful_llvm::{Function, Instr, SourceLocation};
use needful_profile::{Counts, Profile, Site, SourceFile, Status, ends_of};
use needful_settings::Strategy;

use crate::models::{users_name, without_abi_tags};
use crate::obstacle::Cause;
use crate::program::Query;
use crate::{Cache, Map, Obstacle, Program, Set};

#[derive(Default)]
struct Known {
    /// The sites whose lines are known, each with the file of the profile that has it.
    sites_by_host: OnceCell<Map<String, Vec<(Site, PathBuf)>>>,
    sources: Cache<PathBuf, Option<Rc<SourceFile>>>,
}

impl Query for Known {}

fn sites_by_host(profile: &Profile) -> Map<String, Vec<(Site, PathBuf)>> {
    let mut by_host: Map<_, Vec<_>> = Map::default();
    for (site, _, file) in profile.sites().filter(|(site, ..)| !site.text.is_empty()) {
        by_host.entry(site.host.clone()).or_default().push((site.clone(), file.to_owned()));
    }
    by_host
}

pub fn counts_at(program: &Program, host: Function, at: Option<SourceLocation>) -> Option<Counts> {
    program.profile?.counts_of(&identify(program, host, at?))
}

/// The site for a probe, with what would become of the value without it.
pub fn describe(
    program: &Program,
    host: Function,
    at: Option<SourceLocation>,
    fate: Result<Strategy, Obstacle>,
) -> Site {
    let (status, reason) = match fate {
        Ok(strategy) => (Status::Deferred, format!("deferred by {strategy}")),
        Err(obstacle) => {
            let is_marginal = matches!(obstacle.cause, Cause::TooCheap | Cause::UsuallyNeeded | Cause::TooBulky);
            (if is_marginal { Status::Marginal } else { Status::Eager }, obstacle.to_string())
        }
    };
    let nameless =
        || Site { function: users_name(host), scope: users_name(host), host: users_name(host), ..Site::default() };
    Site { status, reason, ..at.map_or_else(nameless, |at| identify(program, host, at)) }
}

/// The profile's sites in this function whose lines are no longer in their files, each with the file that has it.
pub fn stale_sites(program: &Program, function: Function) -> Vec<(Site, PathBuf)> {
    let Some(profile) = program.profile else { return Vec::new() };
    let known = program.cache::<Known>();
    let by_host = known.sites_by_host.get_or_init(|| sites_by_host(profile));
    let mut sites = by_host.get(&users_name(function)).cloned().unwrap_or_default();
    let instrs = function.instrs().take_while(|_| !sites.is_empty());
    let paths: Set<_> =
        instrs.filter_map(Instr::location).flat_map(SourceLocation::frames).map(SourceLocation::path).collect();
    sites.retain(|(site, ..)| {
        let namesakes = paths.iter().filter(|path| path.ends_with(site.file_name()));
        let files: Vec<_> = namesakes.filter_map(|path| source(program, path)).collect();
        !files.is_empty() && files.iter().all(|file| file.lines_like(&site.text).next().is_none())
    });
    sites
}

fn identify(program: &Program, host: Function, at: SourceLocation) -> Site {
    let (path, line, (scope, first_line)) = (at.path(), at.line(), at.scope());
    let own_name = || if at.inlined_at().is_none() { users_name(host) } else { scope.to_owned() };
    let site = Site {
        file: path.display().to_string(),
        line,
        column: at.column(),
        repeat: line.saturating_sub(first_line),
        // The instances of a generic function are one place in the source.
        scope: scope.split('<').next().unwrap_or(scope).to_owned(),
        function: at.function_name().map_or_else(own_name, |name| without_abi_tags(&name)),
        host: users_name(host),
        ..Site::default()
    };
    let Some(file) = source(program, &path) else { return site };
    let Some(text) = file.line(line) else { return site };
    let counts_bytes = path.extension().is_none_or(|extension| extension != "rs");
    Site {
        column: if counts_bytes { file.column_of_byte(line, site.column) } else { site.column },
        repeat: file.lines_like(text).filter(|other| (first_line..line).contains(other)).count() as u32,
        text: text.to_owned(),
        ..site
    }
}

fn source(program: &Program, path: &Path) -> Option<Rc<SourceFile>> {
    // `-ffile-prefix-map` gives paths that do not exist.
    let read = || SourceFile::read(path).or_else(|| ends_of(path).find_map(|end| SourceFile::read(&end)));
    program.cache::<Known>().sources.get_or(path.to_owned(), || read().map(Rc::new))
}
