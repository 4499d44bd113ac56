//! How are counts, sizes and times written?

use bytesize::ByteSize;
use indicatif::HumanCount;

/// `1,234`.
pub(super) fn number(count: u64) -> String {
    HumanCount(count).to_string()
}

/// `1 plan`, `2 plans`.
pub(super) fn counted(count: u64, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", number(count))
}

/// `3 triples added, 1 removed`.
pub(super) fn change(added: u64, removed: u64) -> String {
    format!(
        "{} added, {} removed",
        counted(added, "triple"),
        number(removed)
    )
}

/// `1.5 MiB`.
pub(super) fn bytes(count: u64) -> String {
    ByteSize(count).to_string()
}

/// `0.42 ms`, `42 ms`, `4.2 s`.
pub(super) fn time(milliseconds: f64) -> String {
    match milliseconds {
        ..10.0 => format!("{milliseconds:.2} ms"),
        ..1000.0 => format!("{milliseconds:.0} ms"),
        _ => format!("{:.1} s", milliseconds / 1000.0),
    }
}

/// `0.934`, or a dash for the mean of nothing.
pub(super) fn share(figure: Option<f64>) -> String {
    figure.map_or_else(|| "-".to_owned(), |figure| format!("{figure:.3}"))
}

/// The first few of some names, and how many more there are.
pub(super) fn some_names(names: &[String]) -> String {
    const MAX_SHOWN: usize = 5;
    let shown = names[..names.len().min(MAX_SHOWN)].join(", ");
    match names.len().saturating_sub(MAX_SHOWN) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
