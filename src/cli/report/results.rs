//! How does an evaluation of questions with complete answers get out? As tables, as CSV, or as a web page.

use itertools::Itertools;

use super::page::{HEAD, table, text};
use crate::cli::units::{counted, number, share, time};
use crate::cli::{cells, csv};
use crate::{AskResult, ResultEvaluation, ResultFigures};

/// The figures of each kind, and then those of all questions, which have no kind.
fn groups(evaluation: &ResultEvaluation) -> impl Iterator<Item = (Option<&str>, &ResultFigures)> {
    let kinds = evaluation.by_kind.iter();
    let kinds = kinds.map(|(kind, figures)| (Some(kind.as_str()), figures));
    kinds.chain([(None, &evaluation.overall)])
}

/// The headings of the figures, and then a row for each group. The text is not yet escaped.
pub(in crate::cli) fn result_figure_rows(evaluation: &ResultEvaluation) -> Vec<[String; 7]> {
    let headings = [
        "kind",
        "questions",
        "exact",
        "exact of confident",
        "confident of exact",
        "median",
        "p99",
    ];
    let mut rows = vec![headings.map(str::to_owned)];
    rows.extend(groups(evaluation).map(|(kind, figures)| {
        [
            kind.unwrap_or("all").to_owned(),
            number(figures.questions as u64),
            share(Some(figures.exact)),
            format!("{}/{}", figures.confident_and_right, figures.confident),
            format!("{}/{}", figures.confident_and_right, figures.right),
            time(figures.median_ms),
            time(figures.p99_ms),
        ]
    }));
    rows
}

/// The headings of the misses, and then a row for each. The text is not yet escaped.
pub(in crate::cli) fn result_miss_rows(evaluation: &ResultEvaluation) -> Vec<[String; 5]> {
    let mut rows = vec![["line", "question", "confident", "read as", "result"].map(str::to_owned)];
    rows.extend(evaluation.misses.iter().map(|miss| {
        [
            number(miss.question.line),
            miss.question.text.clone(),
            if miss.confident { "yes" } else { "no" }.to_owned(),
            miss.reading.as_deref().unwrap_or("(no reading)").to_owned(),
            miss.result.as_ref().map(in_brief).unwrap_or_default(),
        ]
    }));
    rows
}

fn in_brief(result: &AskResult) -> String {
    match (result.boolean, result.rows.as_slice()) {
        (Some(is_so), _) => if is_so { "yes" } else { "no" }.to_owned(),
        (None, [row]) if result.total == 1 => {
            row.iter().map(|cell| cells::text(cell.as_ref())).join(", ")
        }
        (None, _) => counted(result.total as u64, "row"),
    }
}

/// One figure a row. The rows of all questions have an empty kind.
pub(in crate::cli) fn results_csv(evaluation: &ResultEvaluation) -> String {
    let mut rows = "kind,questions,measure,figure\n".to_owned();
    for (kind, figures) in groups(evaluation) {
        let questions = figures.questions.to_string();
        for (measure, figure) in [
            ("exact", figures.exact),
            ("right", figures.right as f64),
            ("confident", figures.confident as f64),
            ("confident_and_right", figures.confident_and_right as f64),
            ("median_ms", figures.median_ms),
            ("p99_ms", figures.p99_ms),
        ] {
            rows += &csv::row([
                kind.unwrap_or_default(),
                &questions,
                measure,
                &figure.to_string(),
            ]);
        }
    }
    rows
}

/// A web page with the figures and the misses.
pub(in crate::cli) fn results_page(evaluation: &ResultEvaluation) -> String {
    format!(
        "{HEAD}<p>The results of <code>ask</code> for questions with complete answers. A result is exact if it has \
         the expected rows and no others.\n<h2>By kind</h2>{}\n<h2>Misses</h2>{}\n",
        escaped_table(&result_figure_rows(evaluation)),
        escaped_table(&result_miss_rows(evaluation)),
    )
}

/// The first row has the headings.
fn escaped_table<const N: usize>(rows: &[[String; N]]) -> String {
    let body = rows[1..]
        .iter()
        .map(|row| row.iter().map(|cell| text(cell)).collect());
    table(&rows[0].each_ref().map(String::as_str), body)
}
