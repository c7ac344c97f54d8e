//! Values as a profile knows them.

use std::path::Path;
use std::rc::Rc;

use needful_llvm::{Function, Instr, SourceLocation};
use needful_profile::{Counts, Site, SourceFile, Status, ends_of};
use needful_settings::Strategy;

use crate::library::users_name;
use crate::obstacle::Cause;
use crate::{Obstacle, Program, Set};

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
        let Some(profile) = self.profile else { return Vec::new() };
        let name = users_name(function);
        let mut sites: Vec<_> =
            profile.sites().filter(|(site, ..)| site.host == name && !site.text.is_empty()).collect();
        let instrs = function.instrs().take_while(|_| !sites.is_empty());
        let paths: Set<_> =
            instrs.filter_map(Instr::location).flat_map(SourceLocation::frames).map(SourceLocation::path).collect();
        sites.retain(|(site, ..)| {
            let namesakes = paths.iter().filter(|path| path.ends_with(site.file_name()));
            let files: Vec<_> = namesakes.filter_map(|path| self.source(path)).collect();
            !files.is_empty() && files.iter().all(|file| file.lines_like(&site.text).next().is_none())
        });
        sites.into_iter().map(|(site, _, file)| (site, file)).collect()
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
            function: at.function_name().map_or_else(own_name, |name| name.replace("[abi:cxx11]", "")),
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
