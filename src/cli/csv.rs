//! How does text go into CSV, so that neither a spreadsheet nor a terminal acts on it?

use itertools::Itertools;

use super::escape;
use crate::Rows;

/// One row, with its line break.
pub(super) fn row(cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut cells = cells.into_iter().map(|text| cell(text.as_ref()));
    cells.join(",") + "\n"
}

/// A row with only its first cell filled in, by which a query without an answer keeps its place.
pub(super) fn lone_cell(text: &str, header: &str) -> String {
    row([text].into_iter().chain(header.matches(',').map(|_| "")))
}

fn cell(text: &str) -> String {
    let is_harmful = |letter| escape::is_control(letter) && !"\t\r\n".contains(letter);
    Rows::csv_cell(&escape::code_points(text, is_harmful))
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
