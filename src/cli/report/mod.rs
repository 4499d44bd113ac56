//! How does an evaluation get into other tools? As CSV, a TREC run, or a web page.

mod judged;
mod page;
mod plot;
mod results;

use itertools::Itertools;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

pub(super) use judged::{figure_rows, judged_csv, judged_page, miss_rows};
pub(super) use page::page;
pub(super) use results::{result_figure_rows, result_miss_rows, results_csv, results_page};

use crate::{Evaluation, Model, ModelFigures, Slice, Trial};

/// The models, in the order of an evaluation's figures.
pub(super) const MODELS: [Model; 4] = [Model::Ks, Model::D, Model::S, Model::E];

/// A trial, after the number of its line in the query file.
type Numbered = (u64, Trial);

/// What the figures are broken down by, and how to get a model's slices.
type Breakdown = (&'static str, fn(&ModelFigures) -> &[(usize, Slice)]);

pub(super) const BREAKDOWNS: [Breakdown; 3] = [
    ("k", |figures| &figures.by_k),
    ("keywords", |figures| &figures.by_keywords),
    ("d_max", |figures| &figures.by_d_max),
];

pub(super) fn model_name(model: Model) -> &'static str {
    match model {
        Model::E => "e",
        Model::S => "s",
        Model::D => "d",
        _ => "ks",
    }
}

/// One figure a row. No text from a user is in it, so a spreadsheet finds no formula.
pub(super) fn csv(evaluation: &Evaluation) -> String {
    let mut text = "model,by,value,queries,measure,figure\n".to_owned();
    for figures in &evaluation.models {
        let model = model_name(figures.model);
        let broken_down = BREAKDOWNS.iter().flat_map(|(by, slices_of)| {
            slices_of(figures)
                .iter()
                .map(move |(value, slice)| (format!("{by},{value}"), slice))
        });
        for (group, slice) in [("all,".to_owned(), &figures.overall)]
            .into_iter()
            .chain(broken_down)
        {
            let measures = [
                ("precision", slice.precision),
                ("recall", slice.recall),
                ("median_ms", slice.median_ms),
                ("p99_ms", slice.p99_ms),
            ];
            for (measure, figure) in measures {
                text.extend(figure.map(|figure| {
                    format!("{model},{group},{},{measure},{figure}\n", slice.queries)
                }));
            }
        }
        for (kind, intent) in [("within", figures.within), ("exactly", figures.exactly)] {
            for (measure, figure) in intent
                .iter()
                .flat_map(|intent| [("p_at_1", intent.p_at_1), ("mrr", intent.mrr)])
            {
                text += &format!(
                    "{model},all,,{},{measure}_{kind},{figure}\n",
                    intent.map_or(0, |intent| intent.queries)
                );
            }
        }
    }
    text
}

/// A plan as a document: its sources joined by `+`, with what would split a field encoded.
fn document(sources: &[String]) -> String {
    const SPECIAL: &AsciiSet = &CONTROLS.add(b' ').add(b'+').add(b'%');
    sources
        .iter()
        .map(|source| utf8_percent_encode(source, SPECIAL))
        .join("+")
}

/// A query is known by its line. trec_eval sorts by score, so that is made to fall with the rank.
pub(super) fn trec_run(trials: &[Numbered], model: Model) -> String {
    let mut text = String::new();
    for (line, trial) in trials {
        let plans = trial.plans(model);
        for (rank, plan) in (1..).zip(plans) {
            let score = plans.len() + 1 - rank;
            let tag = model_name(model);
            text += &format!(
                "{line} Q0 {} {rank} {score} keyroute-{tag}\n",
                document(&plan.sources)
            );
        }
    }
    text
}

pub(super) fn trec_qrels(trials: &[Numbered]) -> String {
    let judgements = trials
        .iter()
        .flat_map(|(line, trial)| trial.valid.iter().map(move |plan| (line, plan)));
    judgements
        .map(|(line, plan)| format!("{line} 0 {} 1\n", document(plan)))
        .collect()
}
