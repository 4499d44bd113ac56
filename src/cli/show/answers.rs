//! How do the answers of a search read? Each is its matches, and a tree from its root to them.

use std::collections::BTreeSet;

use console::Alignment::{Left, Right};
use console::style;
use itertools::Itertools;

use super::table::Table;
use super::{chain, matches, no_plan};
use crate::cli::{escape, units};
use crate::{Answer, Index, Search, SearchExplanation, SearchOptions};

/// The first answer of each tree. Every node of a path can be its root, with the same score.
pub(in crate::cli) fn distinct_trees(answers: &[Answer]) -> Vec<&Answer> {
    let distinct = answers.iter().unique_by(|&answer| {
        let ends = answer.links.iter().map(|link| {
            let subject = &link.subject;
            let object = &link.object;
            (subject.min(object), subject.max(object))
        });
        let matched = answer.matches.iter().map(|found| &found.node);
        (BTreeSet::from_iter(ends), matched.collect_vec())
    });
    distinct.collect()
}

/// The answers, and then the remarks.
pub(in crate::cli) fn search(search: &Search, options: &SearchOptions, index: &Index) -> String {
    let trees = distinct_trees(&search.answers);
    let rank_width = trees.len().to_string().len();
    let indent = " ".repeat(rank_width + ". ".len());
    let mut answers = (1_usize..).zip(trees).map(|(rank, answer)| {
        let root = style(chain::node_name(&answer.root, &answer.names)).bold();
        let sources = answer
            .sources
            .iter()
            .map(|source| escape::line(source))
            .join(" + ");
        let figures = style(format!("(score {}, in {sources})", answer.score)).dim();
        let mut text = format!("{rank:>rank_width$}. {root}  {figures}\n");
        text += &matches::table(&answer.matches, &answer.names, &indent);
        if !answer.links.is_empty() {
            text.push('\n');
            text += &chain::tree(&answer.root, &answer.links, &answer.names, &indent);
        }
        text
    });
    answers.join("\n") + &search_remarks(search, options, index)
}

/// Why there is no answer, and the work done if it was asked for.
pub(in crate::cli) fn search_remarks(
    search: &Search,
    options: &SearchOptions,
    index: &Index,
) -> String {
    let mut text = String::new();
    if let Some(reason) = &search.reason {
        text += &no_plan::reason(
            reason,
            search.largest_part.as_deref(),
            no_plan::widening(&options.sources, &options.exclude, options.d_max),
            no_plan::named_source(&search.keywords, index),
        );
    } else if search.answers.is_empty() && search.complete {
        text += "No answer: no node of these sources is near enough to every keyword.\n\
                 Leave a keyword out, or drop --sources to let routing choose them.\n";
    } else if search.answers.is_empty() {
        text += "No answer, but not every source could be searched.\n";
    }
    if let Some(explanation) = search
        .explain
        .as_ref()
        .filter(|explanation| explanation.rounds > 0)
    {
        text.push('\n');
        text += &work(explanation);
    }
    text
}

fn work(explanation: &SearchExplanation) -> String {
    let mut table = Table::headed([
        ("source", Left),
        ("partitions considered", Right),
        ("opened", Right),
        ("pruned", Right),
        ("portals bounded", Right),
        ("nodes visited", Right),
    ]);
    for (source, work) in &explanation.sources {
        table.push([
            escape::line(source),
            units::number(work.partitions_considered),
            units::number(work.partitions_opened),
            units::number(work.partitions_pruned),
            units::number(work.portals_bounded),
            units::number(work.nodes_visited),
        ]);
    }
    format!(
        "{}\nRouting took {}. The search went {} out in {}, and exchanged {}.\n",
        table.render(""),
        units::time(explanation.route_ms),
        units::counted(explanation.radius.into(), "link"),
        units::counted(explanation.rounds as u64, "round"),
        units::counted(explanation.exchanged as u64, "distance"),
    )
}
