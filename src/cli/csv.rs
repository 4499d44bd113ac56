//! How does text go into CSV, so that a spreadsheet takes it as text?

use itertools::Itertools;

use super::escape;

/// One row, with its line break.
pub(super) fn row(cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut cells = cells.into_iter().map(|text| cell(text.as_ref()));
    cells.join(",") + "\n"
}

/// A row with only its first cell filled in, by which a query without an answer keeps its place.
pub(super) fn lone_cell(text: &str, header: &str) -> String {
    row([text].into_iter().chain(header.matches(',').map(|_| "")))
}

/// CSV has no escapes, so a cell that would be a formula gets the apostrophe that marks text.
fn cell(text: &str) -> String {
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let mark = if is_formula && !is_number { "'" } else { "" };
    let is_harmful = |letter| escape::is_control(letter) && !"\t\r\n".contains(letter);
    let text = escape::code_points(text, is_harmful);
    // Some spreadsheets also split at semicolons and tabs.
    if text.contains([',', ';', '"', '\t', '\r', '\n']) {
        format!("\"{mark}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{mark}{text}")
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn formulas_become_text_and_numbers_stay_numbers() {
        let cells = ["=1+1", " @a", "-40", "-inf", "a;=b", "12\"\n", "\u{1b}[2J"];
        let expected = "'=1+1,' @a,-40,'-inf,\"a;=b\",\"12\"\"\n\",\\u001B[2J\n";
        assert_eq!(super::row(cells), expected);
    }
}
