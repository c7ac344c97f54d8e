//! The report as a compiler's diagnostics.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::finding::Finding;
use super::{Report, percent};

/// Unless all are asked for.
const MOST_SITES: usize = 10;
const LEAST_SHARE: f64 = 0.001;

pub fn render(report: &Report, is_whole: bool) -> String {
    let is_shown = |(rank, site): &(usize, &Finding)| {
        is_whole || *rank == 0 || (*rank < MOST_SITES && site.wasted_share >= LEAST_SHARE)
    };
    let mut parts: Vec<String> =
        report.sites.iter().enumerate().take_while(is_shown).map(|(_, site)| diagnostic(site)).collect();
    let hidden = report.sites.len() - parts.len();
    let more = if hidden == 0 { String::new() } else { format!("\n`--all` also shows the {hidden} with less waste.") };
    parts.push(format!("{}{more}\n", report.summary()));
    parts.join("\n\n")
}

fn diagnostic(site: &Finding) -> String {
    let level = if site.is_deferred() { Level::NOTE.with_name("deferred") } else { Level::WARNING.with_name("eager") };
    let title = format!("{} of the run is wasted in `{}`", percent(site.wasted_share), site.function);
    let mut group = Group::with_title(level.primary_title(title));
    if site.source.is_empty() {
        group = group.element(Origin::path(site.place())).element(Level::NOTE.message(printable(&site.counts())));
    } else {
        let counts = AnnotationKind::Primary.span(word_at(&site.source, site.column)).label(site.counts());
        group = group
            .element(Snippet::source(&site.source).path(&site.file).line_start(site.line as usize).annotation(counts));
    }
    let group = group
        .element(Level::NOTE.message(printable(&site.reason)))
        .elements(site.next_step.iter().map(|step| Level::HELP.message(step)));
    Renderer::styled().render(&[group])
}

/// The renderer passes a message's escape sequences on to the terminal, and a profile may come from anywhere.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// The bytes of the name, or else of the one character, at a column.
fn word_at(line: &str, column: u32) -> Range<usize> {
    let first = line.char_indices().nth(column.saturating_sub(1) as usize);
    let Some((start, letter)) = first else { return line.len()..line.len() };
    let length =
        line[start..].find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(line.len() - start);
    start..start + length.max(letter.len_utf8())
}
