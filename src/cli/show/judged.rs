//! How did `ask` do on judged queries? The tables of `keyroute eval`.

use console::Alignment::{self, Left, Right};

use super::chain::shortened;
use super::table::Table;
use crate::cli::escape;
use crate::cli::report::{figure_rows, miss_rows, result_figure_rows, result_miss_rows};
use crate::{AnswerEvaluation, ResultEvaluation};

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

/// The same for questions with complete answers. A miss takes two lines, as its reading has to be read whole.
pub(in crate::cli) fn judged_results(evaluation: &ResultEvaluation) -> String {
    let mut alignments = [Right; 7];
    alignments[0] = Left;
    let figures = table(&result_figure_rows(evaluation), alignments);
    if evaluation.misses.is_empty() {
        return figures;
    }
    let mut text = "Misses:\n".to_owned();
    let rows = result_miss_rows(evaluation);
    for (miss, [line, question, _, reading, result]) in evaluation.misses.iter().zip(&rows[1..]) {
        let mark = if miss.confident { "  [confident]" } else { "" };
        text += &format!(
            "line {line}: {}{mark}\n  {}",
            escape::line(question),
            escape::line(reading)
        );
        if !result.is_empty() {
            text += &format!(" → {}", shortened(result));
        }
        text.push('\n');
    }
    format!("{text}\n{figures}")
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
