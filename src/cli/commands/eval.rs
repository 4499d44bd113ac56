//! `keyroute eval`: how many of each model's plans are valid, and does the right one come first?

use std::fs;
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;

use crate::cli::exit::{Exit, Failure};
use crate::cli::flags::{GlobalFlags, at_least_one};
use crate::cli::option_flags::OptionFlags;
use crate::cli::terminal::Terminal;
use crate::cli::{report, show};
use crate::{ErrorKind, EvalOptions, Index, Model, ModelFigures, QueryFile, Trial};

const EXAMPLES: &str = "\
Examples:
  keyroute eval --generate 200 --seed 1 queries.jsonl    Draw queries from the index
  keyroute eval queries.jsonl                            Precision, recall and time of each model
  keyroute eval queries.jsonl --report report.html       The same, with plots and the worst queries
  keyroute eval queries.jsonl --min-precision 1 --min-mrr 0.9

Exit codes:
  0  the file was evaluated, and no figure is below its minimum
  1  a figure is below its minimum, or fewer queries could be generated than asked for
  2  an error";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// The queries; - is standard input. With --generate, a new file to write [default: standard output]
    #[arg(value_name = "FILE", required_unless_present = "generate")]
    file: Option<PathBuf>,
    #[command(flatten)]
    options: OptionFlags<EvalOptions>,
    /// The model that the minimums, the TREC run and the worst queries are about
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    model: Model,
    /// Exit with 1 if the model's precision is below this
    #[arg(long, value_name = "X", value_parser = share)]
    min_precision: Option<f64>,
    /// Exit with 1 if the model's MRR for plans within `drawn_from` is below this
    #[arg(long, value_name = "X", value_parser = share)]
    min_mrr: Option<f64>,
    /// Also write a self-contained web page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Also write every figure as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Also write PREFIX.run and PREFIX.qrels, for trec_eval
    #[arg(long, value_name = "PREFIX")]
    trec: Option<PathBuf>,
    /// Write so many queries drawn from the index, instead of evaluating
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    #[arg(conflicts_with_all = ["min_precision", "min_mrr", "report", "csv", "trec"])]
    generate: Option<usize>,
    /// Decides which queries are drawn
    #[arg(long, value_name = "S", default_value_t = 0, requires = "generate")]
    seed: u64,
    /// Draw only queries on which model d gives an invalid plan
    #[arg(long, requires = "generate")]
    hard: bool,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("give a number from 0 to 1")
}

pub(super) fn run(
    flags: Flags,
    global: &GlobalFlags,
    terminal: &Terminal,
) -> Result<Exit, Failure> {
    let index = global.open_index()?;
    if let Some(count) = flags.generate {
        return generate(&index, count, &flags, terminal);
    }
    let file = flags.file.as_deref().unwrap_or(Path::new("-"));
    let trec = flags
        .trec
        .iter()
        .flat_map(|prefix| ["run", "qrels"].map(|ending| prefix.with_added_extension(ending)));
    let trec: Vec<_> = trec.collect();
    if let Some(same) = flags
        .report
        .iter()
        .chain(&flags.csv)
        .chain(&trec)
        .find(|path| is_same_file(path, file))
    {
        return Err(Failure::Message(format!(
            "{} holds the queries; write to another file",
            same.display()
        )));
    }
    let options = flags.options.read()?;
    let (lines, trials): (Vec<_>, Vec<_>) = try_all(&index, file, &options, terminal)?
        .into_iter()
        .unzip();
    let evaluation = index.measure(&trials, &options)?;
    let (trials, model) = (Vec::from_iter(lines.into_iter().zip(trials)), flags.model);
    let printed = if global.json {
        terminal.print_json(&evaluation)
    } else {
        terminal.print(show::evaluation(&evaluation))
    };
    // The files and the exit code matter whether or not the figures are read.
    printed.or_else(|failure| {
        if matches!(failure, Failure::ClosedPipe) {
            Ok(())
        } else {
            Err(failure)
        }
    })?;
    if let Some(path) = &flags.report {
        write(
            path,
            &report::page(&evaluation, &trials, model, &index.status()?),
        )?;
    }
    if let Some(path) = &flags.csv {
        write(path, &report::csv(&evaluation))?;
    }
    for (path, text) in trec.iter().zip([
        report::trec_run(&trials, model),
        report::trec_qrels(&trials),
    ]) {
        write(path, &text)?;
    }
    let figures = evaluation
        .models
        .iter()
        .find(|figures| figures.model == model);
    figures.map_or(Ok(Exit::Success), |figures| gate(figures, &flags, terminal))
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize()
        .is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

fn write(path: &Path, text: &str) -> Result<(), Failure> {
    fs::write(path, text)
        .map_err(|cause| Failure::Message(format!("cannot write {}: {cause}", path.display())))
}

fn bar(length: usize, terminal: &Terminal) -> ProgressBar {
    let bar = if terminal.shows_progress() {
        ProgressBar::new(length as u64)
    } else {
        ProgressBar::hidden()
    };
    bar.with_finish(indicatif::ProgressFinish::AndClear)
}

/// Tries each query of a file, and returns its line with the trial. Queries run one at a time, so
/// that their times mean something. A bad line is an error, as figures from part of a file mislead.
fn try_all(
    index: &Index,
    path: &Path,
    options: &EvalOptions,
    terminal: &Terminal,
) -> Result<Vec<(u64, Trial)>, Failure> {
    let file = QueryFile::open(path)?;
    let name = file.name().to_owned();
    let at_line = |line, error: crate::Error| match error.kind() {
        ErrorKind::Input => Failure::Message(format!("{name}, line {line}: {error}")),
        _ => error.into(),
    };
    let queries = file.map(|line| {
        let line = line?;
        let query = line
            .test_query()
            .map_err(|error| at_line(line.number, error))?;
        Ok::<_, Failure>((line.number, query))
    });
    let queries = queries.collect::<Result<Vec<_>, _>>()?;
    if queries.is_empty() {
        return Err(Failure::Message(format!(
            "{name} holds no queries; write some, or draw them with --generate"
        )));
    }
    let trials = bar(queries.len(), terminal)
        .wrap_iter(queries.into_iter())
        .map(|(line, query)| {
            let trial = index.trial(&query, options);
            Ok((line, trial.map_err(|error| at_line(line, error))?))
        });
    trials.collect()
}

fn gate(figures: &ModelFigures, flags: &Flags, terminal: &Terminal) -> Result<Exit, Failure> {
    let mut exit = Exit::Success;
    for (name, minimum, figure, needs) in [
        (
            "precision",
            flags.min_precision,
            figures.overall.precision,
            "a valid plan",
        ),
        (
            "MRR",
            flags.min_mrr,
            figures.within.map(|within| within.mrr),
            "`drawn_from`",
        ),
    ] {
        match (minimum, figure) {
            (Some(_), None) => {
                return Err(Failure::Message(format!(
                    "there is no {name} to check, as no query has {needs}"
                )));
            }
            (Some(minimum), Some(figure)) if figure < minimum => {
                terminal.error(&format!("{name} is {figure:.4}, which is below {minimum}"));
                exit = Exit::Shortfall;
            }
            _ => {}
        }
    }
    Ok(exit)
}

fn generate(
    index: &Index,
    count: usize,
    flags: &Flags,
    terminal: &Terminal,
) -> Result<Exit, Failure> {
    let path = flags.file.as_deref().filter(|&path| path != Path::new("-"));
    if let Some(path) = path.filter(|path| path.exists()) {
        return Err(Failure::Message(format!(
            "{} exists; name a new file for the queries",
            path.display()
        )));
    }
    let queries = index.generate_queries(flags.seed, flags.hard, &flags.options.read()?);
    let (mut lines, bar) = (Vec::new(), bar(count, terminal));
    for query in queries.take(count) {
        lines.push(crate::cli::terminal::json_line(&query?)?);
        bar.inc(1);
    }
    drop(bar);
    match path {
        Some(path) => write(path, &String::from_utf8_lossy(&lines.concat()))?,
        None => terminal.print(lines.concat())?,
    }
    if lines.len() < count {
        terminal.warn(&format!(
            "only {} such queries could be drawn: they need linked nodes with names",
            lines.len()
        ));
        return Ok(Exit::Shortfall);
    }
    Ok(Exit::Success)
}
