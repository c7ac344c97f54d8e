//! `strategies.cpp`, which has one value for each way of deferring.

use crate::sandbox::Sandbox;

const SOURCE: &str = include_str!("../samples/strategies.cpp");

/// Each is the comment on the line of its work.
pub const WAYS: [&str; 4] = ["sink", "guard", "thunk", "object"];

pub const NEEDFUL: &str = "needful --errors=lazy c++ -O2";
pub const STOCK: &str = "clang++-$LLVM -O2";

pub fn sandbox() -> Sandbox {
    Sandbox::new().with("strategies.cpp")
}

/// As `FILE:LINE`.
pub fn place_of(way: &str) -> String {
    let index = SOURCE.lines().position(|line| line.ends_with(&format!("; // {way}"))).unwrap();
    format!("strategies.cpp:{}", index + 1)
}

/// Builds `./ours`, and returns the ways in which its values were deferred.
#[track_caller]
pub fn build(sandbox: &Sandbox, flags: &str) -> Vec<&'static str> {
    // lld prints its remarks to standard output.
    let remarks = sandbox.succeed(&format!("{NEEDFUL} {flags} -Werror -Rpass=needful strategies.cpp -o ours 2>&1"));
    let is_deferred = |way: &&str| {
        let how = if *way == "object" { "by sink: built".to_owned() } else { format!("by {way}: computed") };
        remarks.lines().any(|line| line.contains(&format!("{}:", place_of(way))) && line.contains(&how))
    };
    WAYS.into_iter().filter(is_deferred).collect()
}

/// Builds `./ours` and `./stock`, which must print the same, and nothing to standard error.
#[track_caller]
pub fn build_and_compare(sandbox: &Sandbox, flags: &str, runner: &str) -> Vec<&'static str> {
    let deferred = build(sandbox, flags);
    let expected = sandbox.succeed(&format!("{STOCK} {flags} strategies.cpp -o stock && {runner} ./stock"));
    assert_eq!(expected.lines().count(), 3 * WAYS.len());
    assert_eq!(sandbox.succeed(&format!("{runner} ./ours")), expected, "{flags}");
    deferred
}
