//! Where does each keyword occur? One row for each match, with the keyword highlighted.

use std::collections::BTreeMap;
use std::ops::Range;

use console::style;

use super::chain::node_name;
use super::table::Table;
use crate::cli::escape;
use crate::{Expansion, Match};

/// The keyword, source and text of each match.
pub(super) fn table(matches: &[Match], names: &BTreeMap<String, String>, indent: &str) -> String {
    let mut table = Table::plain();
    for found in matches {
        let mut text = highlighted(&found.text, &found.highlights);
        if let Some(origin) = origin(found, names) {
            text += &format!("  {}", style(format!("({origin})")).dim());
        }
        let source = style(escape::line(&found.source)).cyan().to_string();
        table.push([escape::line(&found.keyword), source, text]);
    }
    table.render(indent)
}

/// What else a keyword was taken to mean. The terminal escapes it.
pub(in crate::cli) fn expansion(expansion: &Expansion) -> String {
    let keyword = &expansion.keyword;
    let words = expansion.words.join(", ");
    let cut = if expansion.is_cut {
        "; rarer words were left out"
    } else {
        ""
    };
    format!("\"{keyword}\" also matches {words}{cut}.")
}

/// Whose text a match is, unless the text is itself the name that the chain shows.
fn origin(found: &Match, names: &BTreeMap<String, String>) -> Option<String> {
    let name = node_name(&found.node, names);
    if name == escape::line(&found.text) {
        return None;
    }
    Some(match &found.predicate {
        Some(predicate) => format!("{} of {name}", node_name(predicate, names)),
        None => format!("IRI of {name}"),
    })
}

/// Marks the ranges with colour, or with brackets where there is none.
fn highlighted(text: &str, highlights: &[Range<usize>]) -> String {
    let mut marked = String::new();
    let mut done = 0;
    for range in highlights {
        let (Some(before), Some(word)) = (text.get(done..range.start), text.get(range.clone()))
        else {
            continue;
        };
        let word = escape::line(word);
        marked += &escape::line(before);
        marked += &if console::colors_enabled() {
            style(word).yellow().bold().to_string()
        } else {
            format!("[{word}]")
        };
        done = range.end;
    }
    marked + &escape::line(&text[done..])
}
