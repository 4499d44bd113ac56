//! An evaluation as one web page that loads nothing from elsewhere.

use itertools::Itertools;

use super::{BREAKDOWNS, MODELS, Numbered, model_name, plot};
use crate::cli::escape;
use crate::cli::units::{bytes, number, share, time};
use crate::{Evaluation, Intent, Model, Slice, Status, Trial};

const WORST_SHOWN: usize = 10;
pub(super) const HEAD: &str = "<!doctype html><html lang='en'><meta charset='utf-8'>
<meta name='viewport' content='width=device-width, initial-scale=1'>
<meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src 'unsafe-inline'\">
<title>keyroute evaluation</title><style>
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
body { max-width: 68rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
.scroll { overflow-x: auto } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .8rem; text-align: right; border-bottom: 1px solid #8884; white-space: nowrap }
th { white-space: normal; overflow-wrap: normal }
th:first-child, td:first-child { text-align: left }
.plots { display: grid; grid-template-columns: repeat(auto-fit, minmax(18rem, 1fr)); gap: 1rem }
figure { margin: 0 } figcaption, h3 { font-weight: 600; font-size: 1rem; margin-bottom: .2rem }
text { font-size: 11px; fill: currentColor } .grid { stroke: #8884 }
ol, ul, h3 + p { margin: .2rem 0 } .invalid { color: #d55e00 } .note { opacity: .7 }
</style><h1>keyroute evaluation</h1>";

pub(super) fn text(plain: &str) -> String {
    html_escape::encode_text(&escape::line(plain)).into_owned()
}

pub(super) fn table(headings: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let headings = headings
        .iter()
        .map(|heading| format!("<th>{heading}"))
        .join("");
    let rows = rows
        .map(|row| format!("<tr><td>{}", row.join("<td>")))
        .join("");
    format!("<div class='scroll'><table><tr>{headings}{rows}</table></div>")
}

/// `model` is the one whose worst queries are shown.
pub(in crate::cli) fn page(
    evaluation: &Evaluation,
    trials: &[Numbered],
    model: Model,
    status: &Status,
) -> String {
    let Evaluation {
        k,
        d_max,
        queries,
        queries_without_valid_plan,
        ..
    } = evaluation;
    format!(
        "{HEAD}<p>{queries} queries on generation {} of an index of {} sources. The first {k} plans of each list count, \
         and a plan is valid if it has a witness within {d_max} links. {queries_without_valid_plan} queries have no valid plan: \
         a plan for one of those is a false alarm, and they count in no precision or recall.\n{}\n{}\n{}\n{}\n",
        status.generation,
        status.sources.len(),
        models(evaluation),
        plots(evaluation),
        sizes(status),
        worst(trials, model),
    )
}

fn models(evaluation: &Evaluation) -> String {
    let headings = [
        "model",
        "precision",
        "recall",
        "false alarms",
        "median",
        "p99",
        "P@1 within",
        "MRR within",
        "P@1 exactly",
        "MRR exactly",
    ];
    let intent = |intent: Option<Intent>| {
        [
            intent.map(|intent| intent.p_at_1),
            intent.map(|intent| intent.mrr),
        ]
        .map(share)
    };
    let rows = evaluation.models.iter().map(|figures| {
        let Slice {
            precision,
            recall,
            median_ms,
            p99_ms,
            ..
        } = figures.overall;
        let mut row = vec![
            model_name(figures.model).to_owned(),
            share(precision),
            share(recall),
            figures.false_alarms.to_string(),
        ];
        row.extend([median_ms, p99_ms].map(|ms| ms.map_or_else(String::new, time)));
        row.extend(
            [figures.within, figures.exactly]
                .into_iter()
                .flat_map(intent),
        );
        row
    });
    format!("<h2>The four models</h2>{}", table(&headings, rows))
}

fn plots(evaluation: &Evaluation) -> String {
    let key = MODELS
        .into_iter()
        .zip(plot::STROKES)
        .map(|(model, (colour, dashes))| {
            let line = format!(
                "<path d='M0 5H36' stroke='{colour}' stroke-width='3' stroke-dasharray='{dashes}'/>"
            );
            format!(
                "<svg width='36' height='10'>{line}</svg> {}",
                model_name(model)
            )
        });
    let mut html = format!(
        "<h2>Broken down</h2><p>{}<div class='plots'>",
        key.format(" &emsp; ")
    );
    for (measure, title) in ["Precision", "Recall", "Median milliseconds"]
        .into_iter()
        .enumerate()
    {
        for (by, slices_of) in BREAKDOWNS {
            let value = |(_, slice): &(usize, Slice)| {
                [slice.precision, slice.recall, slice.median_ms][measure]
            };
            let lines = evaluation
                .models
                .iter()
                .map(|figures| slices_of(figures).iter().map(value).collect())
                .collect_vec();
            let xs = slices_of(&evaluation.models[0])
                .iter()
                .map(|&(x, _)| x)
                .collect_vec();
            html += &plot::chart(&format!("{title} by {by}"), by, &xs, &lines);
        }
    }
    html + "</div><p class='note'>A model's d_max varies, while what is valid does not. Times are those of the whole list, whatever k."
}

fn sizes(status: &Status) -> String {
    let levels = [
        ("sources (d)", status.pairs.d),
        ("classes (s)", status.pairs.s),
        ("elements (e)", status.pairs.e),
        ("halves", status.pairs.halves),
    ];
    let rows = levels.into_iter().map(|(name, size)| {
        vec![
            name.to_owned(),
            number(size.words.into()),
            number(size.postings),
            bytes(size.bytes),
        ]
    });
    format!(
        "<h2>The index</h2>{}<p>KS has {} words. On disk: shards {}, graph {}, KS and pair postings {}.",
        table(
            &["pairs of", "words covered", "postings stored", "size"],
            rows
        ),
        number(status.words),
        bytes(status.bytes.shards),
        bytes(status.bytes.graph),
        bytes(status.bytes.postings),
    )
}

fn worst(trials: &[Numbered], model: Model) -> String {
    let standing = |trial: &Trial| {
        let is_rightly_empty = trial.valid.is_empty() && trial.plans(model).is_empty();
        let precision = if is_rightly_empty {
            1.0
        } else {
            trial.precision(model)
        };
        [
            precision,
            trial.reciprocal_rank(model, false).unwrap_or(1.0),
        ]
    };
    let flawed = trials
        .iter()
        .filter(|(_, trial)| standing(trial) != [1.0; 2]);
    let flawed = flawed
        .sorted_by_key(|(_, trial)| standing(trial).map(f64::to_bits))
        .take(WORST_SHOWN);
    let cases: String = flawed.map(|trial| case(trial, model)).collect();
    let cases = if cases.is_empty() {
        "<p>None: every plan is valid, and every list begins with one that was meant."
    } else {
        &cases
    };
    format!(
        "<h2>The worst queries of model {}</h2>{cases}",
        model_name(model)
    )
}

fn case((line, trial): &Numbered, model: Model) -> String {
    let plans = trial.plans(model).iter().map(|plan| {
        let verdict = if plan.is_valid {
            ""
        } else {
            " <b class='invalid'>invalid</b>"
        };
        format!(
            "<li>{} <span class='note'>{:.2}</span>{verdict}",
            text(&plan.sources.join(" + ")),
            plan.score
        )
    });
    let meant = match trial.query.drawn_from.as_slice() {
        [] => String::new(),
        sources => format!(" Meant: {}.", text(&sources.join(" + "))),
    };
    let keywords = text(&trial.query.keywords.join(" · "));
    format!(
        "<h3>{keywords}</h3><p class='note'>Line {line}. Valid plans: {}.{meant}</p><ol>{}</ol>",
        trial.valid.len(),
        plans.format("")
    )
}
