//! Values as a profile knows them.

use std::path::Path;
use std::rc::Rc;

use needful_llvm::{Function, Instr, SourceLocation};
use needful_profile::{Counts, Profile, Site, SourceFile, Status, ends_of};
use needful_settings::Strategy;

use crate::library::{users_name, without_abi_tags};
use crate::obstacle::Cause;
use crate::{Map, Obstacle, Program, Set};

/// The sites whose lines are known, each with the file of the profile that has it.
pub type SitesByHost<'a> = Map<&'a str, Vec<(&'a Site, &'a Path)>>;

pub fn sites_by_host(profile: &Profile) -> SitesByHost<'_> {
    let mut by_host = SitesByHost::default();
    for (site, _, file) in profile.sites().filter(|(site, ..)| !site.text.is_empty()) {
        by_host.entry(&site.host).or_default().push((site, file));
    }
    by_host
}

impl Program<'_> {
    pub(crate) fn counts_at(&self, host: Function, at: Option<SourceLocation>) -> Option<Counts> {
        self.profile?.counts_of(&self.identify(host, at?))
    }

    /// The site for a probe, with what would become of the value without it.
    pub(crate) fn describe(
        &self,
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
        Site { status, reason, ..at.map_or_else(nameless, |at| self.identify(host, at)) }
    }

    /// The profile's sites in this function whose lines are no longer in their files, each with the file that has it.
    pub fn stale_sites(&self, function: Function) -> Vec<(&Site, &Path)> {
        let name = (!self.sites_by_host.is_empty()).then(|| users_name(function));
        let mut sites = name.and_then(|name| self.sites_by_host.get(name.as_str())).cloned().unwrap_or_default();
        let instrs = function.instrs().take_while(|_| !sites.is_empty());
        let paths: Set<_> =
            instrs.filter_map(Instr::location).flat_map(SourceLocation::frames).map(SourceLocation::path).collect();
        sites.retain(|(site, ..)| {
            let namesakes = paths.iter().filter(|path| path.ends_with(site.file_name()));
            let files: Vec<_> = namesakes.filter_map(|path| self.source(path)).collect();
            !files.is_empty() && files.iter().all(|file| file.lines_like(&site.text).next().is_none())
        });
        sites
    }

    fn identify(&self, host: Function, at: SourceLocation) -> Site {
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
        let Some(file) = self.source(&path) else { return site };
        let Some(text) = file.line(line) else { return site };
        let counts_bytes = path.extension().is_none_or(|extension| extension != "rs");
        Site {
            column: if counts_bytes { file.column_of_byte(line, site.column) } else { site.column },
            repeat: file.lines_like(text).filter(|other| (first_line..line).contains(other)).count() as u32,
            text: text.to_owned(),
            ..site
        }
    }

    fn source(&self, path: &Path) -> Option<Rc<SourceFile>> {
        // `-ffile-prefix-map` gives paths that do not exist.
        let read = || SourceFile::read(path).or_else(|| ends_of(path).find_map(|end| SourceFile::read(&end)));
        self.sources.get_or(path.to_owned(), || read().map(Rc::new))
    }
}
