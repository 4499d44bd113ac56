//! How do the models compare? The tables of `keyroute eval`.

use console::Alignment::{Left, Right};

use super::table::Table;
use crate::Evaluation;
use crate::cli::report::{BREAKDOWNS, MODELS, model_name};
use crate::cli::units::{counted, number, share, time};

pub(in crate::cli) fn evaluation(evaluation: &Evaluation) -> String {
    let k = evaluation.k;
    let precision = format!("P@{k}");
    let recall = format!("recall@{k}");
    let mut models = Table::headed([
        ("model", Left),
        (&precision, Right),
        (&recall, Right),
        ("false alarms", Right),
        ("median", Right),
        ("p99", Right),
        ("out of time", Right),
    ]);
    let mut intents = Table::headed([
        ("model", Left),
        ("P@1 within", Right),
        ("MRR within", Right),
        ("P@1 exactly", Right),
        ("MRR exactly", Right),
    ]);
    for figures in &evaluation.models {
        let name = model_name(figures.model).to_owned();
        let overall = figures.overall;
        let [median, p99] =
            [overall.median_ms, overall.p99_ms].map(|ms| ms.map_or_else(String::new, time));
        let [false_alarms, incomplete] =
            [figures.false_alarms, figures.incomplete].map(|count| number(count as u64));
        models.push([
            name.clone(),
            share(overall.precision),
            share(overall.recall),
            false_alarms,
            median,
            p99,
            incomplete,
        ]);
        if let Some((within, exactly)) = figures.within.zip(figures.exactly) {
            let [a, b, c, d] = [within.p_at_1, within.mrr, exactly.p_at_1, exactly.mrr]
                .map(|figure| share(Some(figure)));
            intents.push([name, a, b, c, d]);
        }
    }
    let mut sections = vec![
        format!(
            "Queries: {}, and {} of them without a valid plan at d_max {}.\n",
            number(evaluation.queries as u64),
            number(evaluation.queries_without_valid_plan as u64),
            evaluation.d_max
        ),
        models.render(""),
    ];
    if let Some(within) = evaluation.models[0].within {
        sections.push(format!(
            "The sources meant, in {}:\n{}",
            counted(within.queries as u64, "case"),
            intents.render("")
        ));
    }
    for (title, slices_of) in BREAKDOWNS {
        let [a, b, c, d] = MODELS.map(|model| (model_name(model), Right));
        let mut table = Table::headed([(title, Left), a, b, c, d]);
        for (row, (value, _)) in slices_of(&evaluation.models[0]).iter().enumerate() {
            let [a, b, c, d] = [0, 1, 2, 3].map(|model| {
                let slice = slices_of(&evaluation.models[model])[row].1;
                format!(
                    "{} / {} / {:>7}",
                    share(slice.precision),
                    share(slice.recall),
                    slice.median_ms.map_or_else(String::new, time)
                )
            });
            table.push([value.to_string(), a, b, c, d]);
        }
        sections.push(format!(
            "Precision / recall / median time, by {title}:\n{}",
            table.render("")
        ));
    }
    sections.join("\n")
}
