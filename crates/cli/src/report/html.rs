//! The report as one page that needs no other file.

use html_escape::encode_quoted_attribute as escape;

use super::finding::Finding;
use super::{Report, duration, percent};

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");
const MOST_BARS: usize = 12;
const HEADINGS: [&str; 7] = ["Site", "Function", "Wasted", "Computed", "Needed", "Cost", "Status"];

pub fn render(report: &Report) -> String {
    let each = |render: fn(usize, &Finding) -> String, count: usize| -> String {
        report.sites.iter().enumerate().take(count).map(|(rank, site)| render(rank, site)).collect()
    };
    let (bars, rows, sources) = (each(bar, MOST_BARS), each(row, usize::MAX), each(source, usize::MAX));
    let headings = HEADINGS.map(|heading| format!("<th><button>{heading}</button></th>")).concat();
    let summary = escape(&report.summary()).into_owned();
    format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Needful: wasted work</title>
<style>{STYLE}</style>
<h1>Wasted work</h1>
<p>{summary}</p>
<h2>Share of the run</h2>
<p><span class="tag deferred">deferred</span> by Needful, or still <span class="tag eager">eager</span></p>
<div class="chart">{bars}</div>
<h2>Sites</h2>
<input type="search" placeholder="Filter by file, function or status" aria-label="Filter">
<table><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table>
<h2>Source</h2>
{sources}
<script>{SCRIPT}</script>
</html>
"#
    )
}

fn bar(rank: usize, site: &Finding) -> String {
    let (share, status, place) = (percent(site.wasted_share), site.status, site.place());
    let (name, place) = (escape(place.rsplit('/').next().unwrap_or_default()), escape(&place));
    format!(
        r##"<a href="#site-{rank}" title="{place}">{name}</a><div class="track"><div class="{status}" style="width:{share}"></div></div><span>{share}</span>"##
    )
}

fn row(rank: usize, site: &Finding) -> String {
    let number = |value: f64, text: String| format!(r#"<td data-value="{value}">{text}</td>"#);
    let numbers = [
        number(site.wasted_share, percent(site.wasted_share)),
        number(site.computed as f64, site.computed.to_string()),
        number(site.usage_ratio, percent(site.usage_ratio)),
        number(site.cost_ns.unwrap_or(0.0), site.cost_ns.map(duration).unwrap_or_default()),
    ];
    let (place, status, numbers) = (site.place(), site.status, numbers.concat());
    let (place, function) = (escape(&place), escape(&site.function));
    format!(
        r##"<tr><td><a href="#site-{rank}">{place}</a></td><td>{function}</td>{numbers}<td><span class="tag {status}">{status}</span></td></tr>"##
    )
}

fn source(rank: usize, site: &Finding) -> String {
    let notes =
        [Some(site.counts()), Some(site.reason.clone()), site.next_step.as_ref().map(|step| format!("next: {step}"))];
    let notes: String = notes.iter().flatten().map(|note| format!("<p>{}</p>", escape(note))).collect();
    let notes = format!(r#"<div class="notes {}">{notes}</div>"#, site.status);
    let line = |(number, text): &(u32, String)| {
        let (class, after) = if *number == site.line { (" class=\"site\"", notes.as_str()) } else { ("", "") };
        format!(r#"<pre{class} data-line="{number}">{}</pre>{after}"#, escape(text))
    };
    let lines: String = if site.excerpt.is_empty() { notes.clone() } else { site.excerpt.iter().map(line).collect() };
    format!(r#"<section id="site-{rank}"><h3>{}</h3>{lines}</section>"#, escape(&site.place()))
}
