//! How did `ask` do on judged queries? The tables of `keyroute eval`.

use console::Alignment::{self, Left, Right};

use super::chain::shortened;
use super::table::Table;
use crate::AnswerEvaluation;
use crate::cli::report::{figure_rows, miss_rows};

/// The misses, and then the figures, which so stay on the screen.
pub(in crate::cli) fn judged(evaluation: &AnswerEvaluation) -> String {
    let mut alignments = [Right; 10];
    alignments[0] = Left;
    let figures = table(&figure_rows(evaluation), alignments);
    if evaluation.misses.is_empty() {
        return figures;
    }
    let misses = table(&miss_rows(evaluation), [Right, Left, Right, Left, Left]);
    format!("Misses:\n{misses}\n{figures}")
}

/// The first row has the headings.
fn table<const N: usize>(rows: &[[String; N]], alignments: [Alignment; N]) -> String {
    let mut table = Table::headed(std::array::from_fn(|column| {
        (rows[0][column].as_str(), alignments[column])
    }));
    for row in &rows[1..] {
        table.push(row.each_ref().map(|cell| shortened(cell)));
    }
    table.render("")
}
