//! How is a query shown back to the person who gave it?

use console::style;
use itertools::Itertools;

use crate::cli::escape;

/// The line that sets one query's result apart from the next in a batch.
pub(in crate::cli) fn heading(query: &str) -> String {
    format!("{}\n", style(format!("> {}", escape::line(query))).bold())
}

/// Keywords as they are typed in a shell.
pub(in crate::cli) fn as_typed(keywords: &[String]) -> String {
    let quote = |keyword: &String| {
        if keyword.contains(' ') {
            format!("\"{keyword}\"")
        } else {
            keyword.clone()
        }
    };
    escape::line(&keywords.iter().map(quote).join(" "))
}
