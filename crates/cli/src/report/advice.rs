//! What to do about waste that stays.

use needful_profile::{Counts, Site, Status};

/// Above this, there is nothing to do.
const GREATEST_USAGE: f64 = 0.95;

/// An eager call, and what is usually written in its place.
const HAND_FIXES: &[(&str, &str)] = &[
    (".ok_or(", "use `ok_or_else(|| ..)`"),
    (".unwrap_or(", "use `unwrap_or_else(|| ..)`"),
    (".map_or(", "use `map_or_else(|| .., ..)`"),
    (".or_insert(", "use `or_insert_with(|| ..)`"),
    (".get_or_insert(", "use `get_or_insert_with(|| ..)`"),
    (".then_some(", "use `then(|| ..)`"),
    (".context(", "use `with_context(|| ..)`"),
    (".expect(", "use `unwrap_or_else(|..| panic!(..))`"),
    (".or(", "use `or_else(|| ..)`"),
    (".value_or(", "test the optional first, as in `x ? *x : ..`"),
    ("emplace(", "look the key up first, and build the value only if it is missing"),
];

/// `lines` lead up to the site's own, since the call that takes the value may begin on an earlier one.
pub fn next_step<'a>(
    site: &Site,
    counts: Counts,
    lines: impl DoubleEndedIterator<Item = &'a String>,
) -> Option<String> {
    let setting = match site.status {
        Status::Deferred => return None,
        _ if counts.usage_ratio() > GREATEST_USAGE => return None,
        Status::Marginal => "build with `--profile`, which weighs these counts, or ",
        Status::Eager if site.reason.contains("errors=lazy") => "build with `--errors=lazy`, or ",
        Status::Eager if site.reason.contains("`pure`") => "name the function in `pure` if that is true of it, or ",
        Status::Eager => "",
    };
    let mut lines = lines.rev();
    let own: Option<String> = lines.next().map(|line| line.chars().take(site.column as usize + 16).collect());
    let earlier = lines.take_while(|line| !line.trim_end().ends_with(';')).cloned();
    let fix = own.into_iter().chain(earlier).find_map(|line| last_eager_call(&line));
    Some(format!("{setting}{}", fix.unwrap_or("move the work under the test that needs it, or pass a closure")))
}

fn last_eager_call(line: &str) -> Option<&'static str> {
    HAND_FIXES.iter().filter_map(|(call, fix)| Some((line.rfind(call)?, *fix))).max().map(|(_, fix)| fix)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn advise(status: Status, reason: &str, needed: u64, source: &str) -> Option<String> {
        let site = Site { status, reason: reason.into(), column: 30, ..Site::default() };
        let lines: Vec<String> = source.lines().map(String::from).collect();
        next_step(&site, Counts { computed: 100, needed, ..Counts::default() }, lines.iter())
    }

    #[test]
    fn the_setting_comes_before_the_hand_fix_of_the_same_statement() {
        let step = advise(Status::Eager, "may panic; errors=lazy allows that", 1, "x.ok_or(Error {\n  text: format!()");
        assert_eq!(step.unwrap(), "build with `--errors=lazy`, or use `ok_or_else(|| ..)`");
        let step = advise(Status::Eager, "does input or output", 1, "x.ok_or(1);\nlog(read());");
        assert!(step.unwrap().starts_with("move the work"));
    }

    #[test]
    fn there_is_no_step_for_what_is_deferred_or_needed() {
        assert_eq!(advise(Status::Deferred, "", 1, "x.ok_or(f())"), None);
        assert_eq!(advise(Status::Marginal, "", 100, "x.ok_or(f())"), None);
    }
}
