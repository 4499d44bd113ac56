//! How do answers get into other tools? As CSV, as Turtle, or as a drawing for Graphviz.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use oxrdf::LiteralRef;

use super::{csv, escape};
use crate::{Answer, Index, Link, Result, Search, local_name};

pub(super) const TURTLE_HEADER: &str = "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n";
pub(super) const CSV_HEADER: &str = "query,rank,score,root,name,sources,keyword,node,source,text\n";

/// One row for each match of each answer. A query without an answer keeps a row that is otherwise empty.
pub(super) fn csv(search: &Search) -> String {
    let query = search.keywords.join(" ");
    if search.answers.is_empty() {
        return csv::lone_cell(&query, CSV_HEADER);
    }
    let mut text = String::new();
    for (rank, answer) in (1_usize..).zip(&search.answers) {
        for found in &answer.matches {
            text += &csv::row([
                query.as_str(),
                &rank.to_string(),
                &answer.score.to_string(),
                &answer.root,
                &name_in(&answer.names, &answer.root),
                &answer.sources.join(" + "),
                &found.keyword,
                &found.node,
                &found.source,
                &found.text,
            ]);
        }
    }
    text
}

/// Each link once, under a comment for the first answer that has it. Names become labels.
pub(super) fn turtle(index: &Index, answers: &[Answer]) -> Result<String> {
    let mut text = String::new();
    let mut written = BTreeSet::new();
    for (rank, answer) in (1..).zip(answers) {
        text += &format!(
            "\n# Answer {rank}, with score {} and root {}\n",
            answer.score,
            term(&answer.root)
        );
        let links = answer
            .links
            .iter()
            .map(|link| triple(link, &term(&link.object)));
        let triples = links.chain(labels(index, &answer.names)?);
        text.extend(triples.filter(|triple| written.insert(triple.clone())));
    }
    Ok(text)
}

/// A line of Turtle for each name, in the language that its source gives it.
pub(super) fn labels(index: &Index, names: &BTreeMap<String, String>) -> Result<Vec<String>> {
    let label = |(node, name): (&String, &String)| {
        let literal = match index.name_language(node, name)? {
            Some(tag) => LiteralRef::new_language_tagged_literal_unchecked(name, &tag).to_string(),
            None => LiteralRef::new_simple_literal(name).to_string(),
        };
        let literal = escape::code_points(&literal, escape::is_control);
        Ok(format!("{} rdfs:label {literal} .\n", term(node)))
    };
    names.iter().map(label).collect()
}

/// A line of Turtle for a link. Its object is given as it is to be written.
pub(super) fn triple(link: &Link, object: &str) -> String {
    let [subject, predicate] = [&link.subject, &link.predicate].map(|node| term(node));
    format!("{subject} {predicate} {object} .\n")
}

pub(super) fn term(node: &str) -> String {
    if node.starts_with("_:") {
        return node.replace(|c: char| !c.is_ascii_alphanumeric() && c != ':', "_");
    }
    format!(
        "<{}>",
        escape::code_points(node, |c| escape::is_control(c)
            || " <>\"{}|^`\\".contains(c))
    )
}

/// A box for each answer, with its root in bold and its matches filled.
pub(super) fn dot(answers: &[Answer]) -> String {
    let mut text =
        "digraph answers {\n  rankdir=LR;\n  node [shape=box, style=rounded];\n".to_owned();
    for (rank, answer) in (1..).zip(answers) {
        text += &format!(
            "  subgraph cluster_{rank} {{\n    label=\"{rank}. score {}\";\n",
            answer.score
        );
        let ends = answer
            .links
            .iter()
            .flat_map(|link| [&link.subject, &link.object]);
        let nodes: BTreeMap<_, _> = [&answer.root]
            .into_iter()
            .chain(ends)
            .unique()
            .zip(0..)
            .collect();
        for (&node, number) in &nodes {
            let name = name_in(&answer.names, node);
            let keywords = answer
                .matches
                .iter()
                .filter(|found| found.node == *node)
                .map(|found| &found.keyword)
                .join(", ");
            let mut attributes = if keywords.is_empty() {
                format!("label=\"{}\"", dot_text(&name))
            } else {
                format!(
                    "label=\"{}\\n[{}]\", style=\"rounded,filled\", fillcolor=gold",
                    dot_text(&name),
                    dot_text(&keywords)
                )
            };
            if *node == answer.root {
                attributes += ", penwidth=3";
            }
            text += &format!(
                "    a{rank}n{number} [{attributes}, tooltip=\"{}\"];\n",
                dot_text(node)
            );
        }
        for link in &answer.links {
            let from = nodes[&link.subject];
            let to = nodes[&link.object];
            let predicate = dot_text(&name_in(&answer.names, &link.predicate));
            let source = dot_text(&link.source);
            text += &format!(
                "    a{rank}n{from} -> a{rank}n{to} [label=\"{predicate}\\n({source})\"];\n"
            );
        }
        text += "  }\n";
    }
    text + "}\n"
}

/// The name of a node or predicate, or else its local name.
pub(super) fn name_in<'a>(names: &'a BTreeMap<String, String>, iri: &'a str) -> Cow<'a, str> {
    names.get(iri).map_or_else(|| local_name(iri), Into::into)
}

/// Graphviz reads backslash escapes and HTML entities in a quoted string.
fn dot_text(text: &str) -> String {
    escape::line(text)
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
}
