//! How does an evaluation of judged queries get out? As tables, as CSV, or as a web page.

use itertools::Itertools;

use super::page::{HEAD, table, text};
use crate::cli::csv;
use crate::cli::units::{number, share, time};
use crate::{AnswerEvaluation, AnswerFigures, AskAnswer, Miss};

/// The figures of each kind, and then those of all queries, which have no kind.
fn groups(evaluation: &AnswerEvaluation) -> impl Iterator<Item = (Option<&str>, &AnswerFigures)> {
    let kinds = evaluation
        .by_kind
        .iter()
        .map(|(kind, figures)| (Some(kind.as_str()), figures));
    kinds.chain([(None, &evaluation.overall)])
}

/// The headings of the figures, and then a row for each group. The text is not yet escaped.
pub(in crate::cli) fn figure_rows(evaluation: &AnswerEvaluation) -> Vec<[String; 10]> {
    let at_k = format!("P@{}", evaluation.k);
    let headings = [
        "kind",
        "queries",
        "P@1",
        &at_k,
        "MRR",
        "right of confident",
        "confident of right",
        "median",
        "p99",
        "incomplete",
    ];
    let rows = groups(evaluation).map(|(kind, figures)| {
        [
            kind.unwrap_or("all").to_owned(),
            number(figures.queries as u64),
            share(Some(figures.p_at_1)),
            share(Some(figures.p_at_k)),
            share(Some(figures.mrr)),
            format!("{}/{}", figures.confident_and_right, figures.confident),
            format!("{}/{}", figures.confident_and_right, figures.right),
            time(figures.median_ms),
            time(figures.p99_ms),
            number(figures.incomplete as u64),
        ]
    });
    [headings.map(str::to_owned)]
        .into_iter()
        .chain(rows)
        .collect()
}

/// The headings of the misses, and then a row for each. The text is not yet escaped.
pub(in crate::cli) fn miss_rows(evaluation: &AnswerEvaluation) -> Vec<[String; 5]> {
    let rows = evaluation.misses.iter().map(
        |Miss {
             query, rank, first, ..
         }| {
            let rank = match rank {
                Some(rank) => rank.to_string(),
                None if query.answers.is_empty() => "has none".to_owned(),
                None => "-".to_owned(),
            };
            let confident = first.as_ref().is_some_and(|first| first.confident);
            [
                query.line.map(number).unwrap_or_default(),
                query.text.clone(),
                rank,
                if confident { "yes" } else { "no" }.to_owned(),
                first.as_ref().map_or("(no answer)", title).to_owned(),
            ]
        },
    );
    let headings = [
        "line",
        "query",
        "right answer at",
        "confident",
        "first answer",
    ];
    [headings.map(str::to_owned)]
        .into_iter()
        .chain(rows)
        .collect()
}

fn title(answer: &AskAnswer) -> &str {
    let name = answer.names.get(&answer.node);
    answer.value.as_ref().or(name).unwrap_or(&answer.node)
}

/// One figure a row. The rows of all queries have an empty kind.
pub(in crate::cli) fn judged_csv(evaluation: &AnswerEvaluation) -> String {
    let mut rows = "kind,queries,measure,figure\n".to_owned();
    for (kind, figures) in groups(evaluation) {
        let queries = figures.queries.to_string();
        for (measure, figure) in [
            ("p_at_1", figures.p_at_1),
            ("p_at_k", figures.p_at_k),
            ("mrr", figures.mrr),
            ("right", figures.right as f64),
            ("confident", figures.confident as f64),
            ("confident_and_right", figures.confident_and_right as f64),
            ("incomplete", figures.incomplete as f64),
            ("median_ms", figures.median_ms),
            ("p99_ms", figures.p99_ms),
        ] {
            rows += &csv::row([
                kind.unwrap_or_default(),
                &queries,
                measure,
                &figure.to_string(),
            ]);
        }
    }
    rows
}

/// A web page with the figures, and with each miss beside what was expected.
pub(in crate::cli) fn judged_page(evaluation: &AnswerEvaluation) -> String {
    let rows = figure_rows(evaluation);
    let headings = rows[0].iter().map(String::as_str).collect_vec();
    let escaped = rows[1..]
        .iter()
        .map(|row| row.iter().map(|cell| text(cell)).collect());
    let misses = match evaluation.misses.as_slice() {
        [] => "<p>None: every query got the right response first.".to_owned(),
        misses => misses.iter().map(miss).collect(),
    };
    format!(
        "{HEAD}<p>The answers of <code>ask</code> to judged queries. P@{k} is the share of queries with a right \
         answer among the first {k}. The columns about confidence count first answers.\n\
         <h2>By kind</h2>{}\n<h2>Misses</h2>{misses}\n",
        table(&headings, escaped),
        k = evaluation.k,
    )
}

fn miss(
    Miss {
        query, rank, first, ..
    }: &Miss,
) -> String {
    let line = query
        .line
        .map(|line| format!("Line {line}, "))
        .unwrap_or_default();
    let rank = rank
        .map(|rank| format!(" A right answer is at rank {rank}."))
        .unwrap_or_default();
    let first = first.as_ref().map_or_else(
        || "no answer".to_owned(),
        |first| {
            let mark = if first.confident {
                " <b class='invalid'>confident</b>"
            } else {
                ""
            };
            format!(
                "{} <span class='note'>{}</span>{mark}",
                text(title(first)),
                text(&first.node)
            )
        },
    );
    let expected = match query.answers.as_slice() {
        [] => "no confident answer".to_owned(),
        alternatives => text(
            &alternatives
                .iter()
                .map(|items| items.join(" with "))
                .join(", or "),
        ),
    };
    format!(
        "<h3>{}</h3><p class='note'>{line}{}.{rank}</p><ul><li>First: {first}<li>Expected: {expected}</ul>\n",
        text(&query.text),
        text(&query.kind),
    )
}
