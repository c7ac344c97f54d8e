//! What keeps work eager in real projects, tallied by obstacle.

use std::collections::BTreeMap;
use std::fs;

use anyhow::{Context, Result};
use regex_lite::Regex;
use serde::Deserialize;

use super::build::Build;
use super::catalogue::{Project, Stage};
use super::compiler::{Compiler, Tools};
use crate::table::Table;
use crate::{folders, process};

const LEGEND: &str = "\
Waste is the share of a workload's time that goes into values that are not needed, averaged over the projects. Wasteful
sites are those that did so at least once. Refused sites are all in the workloads' programs, whether they ran or not.
";

const HEADINGS: [&str; 5] = ["obstacle", "waste", "wasteful sites", "refused sites", "the site with most waste"];

/// The part of `needful report --json` that is read here.
#[derive(Deserialize)]
struct Report {
    sites: Vec<Site>,
}

#[derive(Deserialize)]
struct Site {
    file: String,
    line: u32,
    computed: u64,
    needed: u64,
    wasted_share: f64,
    status: String,
    reason: String,
}

#[derive(Default)]
struct Count {
    waste: f64,
    wasteful_sites: usize,
    refused_sites: usize,
    worst_waste: f64,
    worst_site: String,
}

#[derive(Default)]
pub struct Tally {
    counts: BTreeMap<String, Count>,
    projects: u32,
}

impl Tally {
    pub fn add(&mut self, project: &Project, tools: Tools) -> Result<()> {
        let remarks = Build::new(project, Compiler::Auto, tools)?.remarks(Stage::Build);
        let report = profile(&Build::new(project, Compiler::Instrumented, tools)?, tools)?;
        for reason in remarks.refused.values() {
            self.counts.entry(kind_of(reason)).or_default().refused_sites += 1;
        }
        for site in report.sites.iter().filter(|site| site.needed < site.computed) {
            let kind = if site.status == "deferred" { "none: it is deferred".into() } else { kind_of(&site.reason) };
            let count = self.counts.entry(kind).or_default();
            count.waste += site.wasted_share;
            count.wasteful_sites += 1;
            if site.wasted_share >= count.worst_waste {
                let file = site.file.rsplit('/').next().unwrap_or_default();
                count.worst_waste = site.wasted_share;
                count.worst_site = format!("{} {file}:{}", project.name, site.line);
            }
        }
        self.projects += 1;
        Ok(())
    }

    pub fn print(&self) {
        let mut rows = Vec::from_iter(&self.counts);
        rows.sort_by(|(_, a), (_, b)| b.waste.total_cmp(&a.waste).then(b.refused_sites.cmp(&a.refused_sites)));
        println!("{LEGEND}");
        let table = Table::start(HEADINGS, self.counts.keys().map(String::as_str));
        for (kind, count) in rows {
            table.print([
                kind,
                &format!("{:.2}%", 100.0 * count.waste / f64::from(self.projects)),
                &count.wasteful_sites.to_string(),
                &count.refused_sites.to_string(),
                &count.worst_site,
            ]);
        }
    }
}

/// Runs the workload, and leaves the whole report beside the build.
fn profile(build: &Build, tools: Tools) -> Result<Report> {
    let profile = build.folder.join("profile");
    folders::clear(&profile)?;
    process::output(build.workload()?.env("NEEDFUL_PROFILE_DIR", &profile))?;
    if fs::read_dir(&profile)?.next().is_none() {
        // It met no value that may be wasted.
        return Ok(Report { sites: Vec::new() });
    }
    let json = process::stdout(tools.command("needful", Compiler::Auto)?.args(["report", "--json"]).arg(&profile))?;
    fs::write(build.folder.join("report.json"), &json)?;
    serde_json::from_slice(&json).context("cannot read needful's report: build needful from this checkout")
}

/// A reason without its names, figures, place and advice.
fn kind_of(reason: &str) -> String {
    let particular = Regex::new(r"`[^`]*`|\d+%").expect("the pattern is valid");
    let general = particular.replace_all(reason, "X");
    general.split(['(', ';', '[']).next().unwrap_or_default().trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reasons_of_one_kind_are_tallied_together() {
        let reason = "computing it calls `f(int[2])`, whose effects are unknown (a.c:3); if `f` has no effect, add it";
        assert_eq!(kind_of(reason), "computing it calls X, whose effects are unknown");
        assert_eq!(kind_of("it would add too much code [-Rpass-missed=needful]"), "it would add too much code");
    }
}
