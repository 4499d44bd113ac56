//! How do answers get into other tools? As Turtle, or as a drawing for Graphviz.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use oxrdf::LiteralRef;

use super::escape;
use crate::Answer;
use crate::local_name;

/// Each link once, under a comment for the first answer that has it. Names become labels.
pub(super) fn turtle(answers: &[Answer]) -> String {
    let mut text = "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n".to_owned();
    let mut written = BTreeSet::new();
    for (rank, answer) in (1..).zip(answers) {
        text += &format!(
            "\n# Answer {rank}, with score {} and root {}\n",
            answer.score,
            term(&answer.root)
        );
        let links = answer.links.iter().map(|link| {
            [&link.subject, &link.predicate, &link.object]
                .map(|part| term(part))
                .join(" ")
        });
        let labels = answer.names.iter().map(|(node, name)| {
            let literal = LiteralRef::new_simple_literal(name).to_string();
            format!(
                "{} rdfs:label {}",
                term(node),
                escape::code_points(&literal, escape::is_control)
            )
        });
        text.extend(
            links
                .chain(labels)
                .filter(|triple| written.insert(triple.clone()))
                .map(|triple| triple + " .\n"),
        );
    }
    text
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
            let name = name_in(answer, node);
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
            let (from, to) = (nodes[&link.subject], nodes[&link.object]);
            let (predicate, source) = (
                dot_text(&name_in(answer, &link.predicate)),
                dot_text(&link.source),
            );
            text += &format!(
                "    a{rank}n{from} -> a{rank}n{to} [label=\"{predicate}\\n({source})\"];\n"
            );
        }
        text += "  }\n";
    }
    text + "}\n"
}

/// The name of a node or predicate, or else its local name.
fn name_in<'a>(answer: &'a Answer, iri: &'a str) -> Cow<'a, str> {
    let name = answer.names.get(iri);
    name.map_or_else(|| local_name(iri), Into::into)
}

/// Graphviz reads backslash escapes and HTML entities in a quoted string.
fn dot_text(text: &str) -> String {
    escape::line(text)
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
}
