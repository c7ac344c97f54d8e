//! Picks the newest release that meets each requirement, as a package manager would. A few of each are malformed.

use semver::{Version, VersionReq};

fn main() {
    let mut releases = Vec::new();
    for n in 0..4000 {
        let suffix = match n % 200 {
            0 => "-01".to_string(),
            1..=30 => format!("-rc.{}+build.{n}", n % 7),
            _ => String::new(),
        };
        match Version::parse(&format!("{}.{}.{}{suffix}", n % 11, n % 17, n % 23)) {
            Ok(release) => releases.push(release),
            Err(error) => println!("release {n}: {error}"),
        }
    }
    releases.sort();
    for n in 0..4000 {
        let operator = if n % 200 == 0 { "=>" } else { ["^", "~", ">=", "<"][n % 4] };
        match VersionReq::parse(&format!("{operator}{}.{}, <{}.0.0-rc.2", n % 11, n % 13, n % 5 + 8)) {
            Ok(wanted) => match releases.iter().rev().step_by(40).find(|release| wanted.matches(release)) {
                Some(release) => println!("{wanted}: {release}"),
                None => println!("{wanted}: none"),
            },
            Err(error) => println!("requirement {n}: {error}"),
        }
    }
}
