//! Downloads pinned sources into `target/bench/sources/`, through the machine's own package managers.

mod apt;
mod cargo;

pub use self::apt::debian_source;
pub use self::cargo::published_crate;
