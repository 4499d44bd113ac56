//! What does an index hold? The tables of `keyroute status`.

use console::Alignment::{Left, Right};
use console::style;
use jiff::Timestamp;

use super::explain::level;
use super::table::Table;
use crate::cli::units::{bytes, counted, number};
use crate::cli::{escape, islands};
use crate::{Model, SourceStatus, Status};

/// The sources, then the totals, then the errors, where a long list cannot push them off screen.
pub(in crate::cli) fn status(status: &Status) -> String {
    let errors = status.sources.iter().filter_map(last_error).collect();
    let mut sections = vec![sources(&status.sources), pairs(status), totals(status)];
    if status.loosely_shared_nodes > (status.shared_nodes / 10).max(2) {
        sections.push(format!("About {} more nodes differ between sources only in https, a trailing slash or #this.\nTo link them, set loose_identity = true under [graph].\n", number(status.loosely_shared_nodes)));
    }
    sections.extend(islands::remark(status).map(|remark| remark + "\n"));
    sections.extend([notices(status), errors]);
    sections.retain(|section| !section.is_empty());
    sections.join("\n")
}

fn sources(sources: &[SourceStatus]) -> String {
    let mut table = Table::headed([
        ("source", Left),
        ("triples", Right),
        ("skipped", Right),
        ("shared nodes", Right),
        ("linked sources", Right),
        ("last success", Left),
        ("last change", Left),
        ("added", Right),
        ("removed", Right),
        ("next refresh", Left),
        ("state", Left),
    ]);
    let when = |time: &Option<String>, none: &str| time.as_deref().map_or(none.into(), from_now);
    for source in sources {
        let state = match source.error {
            Some(_) => style("failed").red(),
            None if source.rolled_back => style("rolled back").yellow(),
            None => style("ok").green(),
        };

        table.push([
            style(escape::line(&source.name)).cyan().to_string(),
            number(source.triples),
            number(source.skipped),
            number(source.shared_nodes),
            number(source.linked_sources),
            when(&source.last_success, "never"),
            when(&source.last_change, "-"),
            number(source.added),
            number(source.removed),
            when(&source.next_refresh, "-"),
            state.to_string(),
        ]);
    }
    table.render("")
}

fn pairs(status: &Status) -> String {
    let mut table = Table::headed([
        ("pairs of", Left),
        ("words covered", Right),
        ("postings stored", Right),
        ("size", Right),
    ]);
    let pairs = &status.pairs;
    for (name, size) in [
        (level(Model::E), pairs.e),
        (level(Model::S), pairs.s),
        (level(Model::D), pairs.d),
        ("halves", pairs.halves),
    ] {
        table.push([
            name.to_owned(),
            number(size.words.into()),
            number(size.postings),
            bytes(size.bytes),
        ]);
    }
    table.render("")
}

fn totals(status: &Status) -> String {
    format!(
        "Generation {}, published {}, with d_max {}.\n\
         {} ({} shared between sources), {}, {}.\n\
         Summaries: {} with {}, covered by {}.\n\
         {} on disk: shards {}, graph {}, postings {}.\n",
        status.generation,
        moment(&status.published),
        status.d_max,
        counted(status.nodes, "node"),
        number(status.shared_nodes),
        counted(status.links, "link"),
        counted(status.words, "word"),
        counted(status.summary.partitions, "partition"),
        counted(status.summary.portals, "portal"),
        counted(status.summary.trees, "tree"),
        bytes(status.bytes.total),
        bytes(status.bytes.shards),
        bytes(status.bytes.graph),
        bytes(status.bytes.postings),
    )
}

/// What the last changes took away, and what can be rolled back.
fn notices(status: &Status) -> String {
    let mut lines = Vec::new();
    if let Some(kept) = status.kept_generation {
        lines.push(format!(
            "Generation {kept} is kept for `keyroute rollback`."
        ));
    }
    for source in &status.sources {
        let name = &source.name;
        if source.rolled_back {
            lines.push(format!(
                "{name} is rolled back, and stays so until its dump changes or it is indexed with --force."
            ));
        }
        if source.lost_files > 0 {
            let files = counted(source.lost_files, "file");
            lines.push(format!(
                "The dump of {name} lost {files} in its last change."
            ));
        }
    }
    for part in &status.lost_parts {
        lines.push(format!(
            "{part} left the index in the last change of its source."
        ));
    }
    lines.iter().map(|line| escape::line(line) + "\n").collect()
}

fn last_error(source: &SourceStatus) -> Option<String> {
    let cause = escape::lines(source.error.as_ref()?, "  ");
    let label = style(format!("{} failed:", escape::line(&source.name))).red();
    Some(format!("{label} {cause}\n"))
}

/// An RFC 3339 time, as `3 hours ago` or `in 6 days`.
fn from_now(rfc_3339: &str) -> String {
    let Ok(time) = rfc_3339.parse::<Timestamp>() else {
        return escape::line(rfc_3339);
    };
    let ahead = time.as_second() - Timestamp::now().as_second();
    let units = [(86_400, "day"), (3600, "hour"), (60, "minute")];
    let (length, unit) = units
        .into_iter()
        .find(|&(length, _)| ahead.unsigned_abs() >= length)
        .unwrap_or((1, "second"));
    let span = counted(ahead.unsigned_abs() / length, unit);
    if ahead > 0 {
        format!("in {span}")
    } else {
        format!("{span} ago")
    }
}

/// An RFC 3339 time, to the minute.
fn moment(rfc_3339: &str) -> String {
    match rfc_3339.parse::<Timestamp>() {
        Ok(time) => time.strftime("%Y-%m-%d %H:%M UTC").to_string(),
        Err(_) => escape::line(rfc_3339),
    }
}
