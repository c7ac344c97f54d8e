//! What the pass said during a build.

use std::collections::{BTreeMap, BTreeSet};

use regex_lite::Regex;

/// A place in the source counts once, however often it was inlined, compiled or linked.
#[derive(Default)]
pub struct Remarks {
    pub deferred: BTreeSet<String>,
    /// The first obstacle met at each place that was never deferred.
    pub refused: BTreeMap<String, String>,
    pub internal_errors: BTreeSet<String>,
}

impl Remarks {
    pub fn read(messages: &str) -> Self {
        let colour = Regex::new(r"\x1b\[[0-9;]*m").expect("the pattern is valid");
        let remark = Regex::new(r"(?<place>\S+:\d+:\d+): (?:remark: )?(?:deferred by |not deferred: (?<obstacle>.*))")
            .expect("the pattern is valid");
        let mut remarks = Self::default();
        for line in messages.lines() {
            if line.contains("needful: ") && line.contains("after an internal error") {
                remarks.internal_errors.insert(line.to_owned());
            } else if line.contains("deferred")
                && let Some(remark) = remark.captures(&colour.replace_all(line, ""))
            {
                let place = remark["place"].to_owned();
                match remark.name("obstacle") {
                    Some(obstacle) => _ = remarks.refused.entry(place).or_insert(obstacle.as_str().to_owned()),
                    None => _ = remarks.deferred.insert(place),
                }
            }
        }
        remarks.refused.retain(|place, _| !remarks.deferred.contains(place));
        remarks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_clang_and_the_linker_say() {
        let remarks = Remarks::read(
            "\x1b[1ma.c:3:7: \x1b[0mremark: deferred by sink: computed only on the paths that need it\n\
             a.c:3:7: remark: not deferred: it would add too much code\n\
             warning: linker stdout: src/b.rs:4:1: deferred by guard: computed only if\n\
             src/b.rs:9:2: not deferred: it is needed inside a hotter loop\n\
             warning: needful: `f` is compiled unchanged after an internal error (oops); please report this\n",
        );
        assert_eq!(Vec::from_iter(&remarks.deferred), ["a.c:3:7", "src/b.rs:4:1"]);
        assert_eq!(remarks.refused, [("src/b.rs:9:2".into(), "it is needed inside a hotter loop".into())].into());
        assert_eq!(remarks.internal_errors.len(), 1);
    }
}
