//! `keyroute eval`: how often is `ask` right, and how many of each model's plans are valid?

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;
use itertools::Itertools;
use serde::Serialize;

use crate::cli::exit::{Ending, Exit, Failure};
use crate::cli::flags::{GlobalFlags, at_least_one};
use crate::cli::option_flags::OptionFlags;
use crate::cli::terminal::Terminal;
use crate::cli::{report, show};
use crate::{ErrorKind, EvalOptions, Index, Model, QueryFile, QueryLine, TestQuery};

const EXAMPLES: &str = "\
Examples:
  keyroute eval questions.jsonl --min-exact 0.7          How often the whole result of `ask` is exact
  keyroute eval judged.jsonl --min-precision 0.8         How often the first answer of `ask` is right
  keyroute eval --generate 200 --seed 1 queries.jsonl    Draw queries from the index
  keyroute eval queries.jsonl                            Precision, recall and time of each model
  keyroute eval queries.jsonl --report report.html       The same, with plots and the worst queries
  keyroute eval queries.jsonl --min-precision 1 --min-mrr 0.9

A question is a line such as
  {\"text\": \"how many languages are there\", \"kind\": \"count\", \"answer\": {\"rows\": [[[4]]]}}
A judged query is a line such as
  {\"text\": \"who designed Lisp\", \"kind\": \"relation\", \"answers\": [[\"http://example.org/person/mccarthy\"]]}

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
    /// Exit with 1 if the model's precision, or P@1 of judged queries, is below this
    #[arg(long, value_name = "X", value_parser = share)]
    min_precision: Option<f64>,
    /// Exit with 1 if the model's MRR for plans within `drawn_from`, or that of judged queries, is below this
    #[arg(long, value_name = "X", value_parser = share)]
    min_mrr: Option<f64>,
    /// Exit with 1 if a smaller share of the questions gets exactly its complete answer
    #[arg(long, value_name = "X", value_parser = share)]
    min_exact: Option<f64>,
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
    #[arg(conflicts_with_all = ["min_precision", "min_mrr", "min_exact", "report", "csv", "trec"])]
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

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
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
    let queries = Queries::read(file)?;
    for remark in queries.lines.iter().flat_map(|line| &line.remark) {
        terminal.note(remark);
    }
    let evaluator = Evaluator {
        index: &index,
        options: flags.options.read()?,
        flags: &flags,
        json: global.json,
        terminal,
    };
    if let Some(question) = queries.lines.iter().find(|line| line.is_question()) {
        return evaluator.measure_results(&queries, question.number);
    }
    if flags.min_exact.is_some() {
        return Err(Failure::Message(format!(
            "--min-exact is about questions with an `answer`, but {} holds none; use --min-precision",
            queries.file_name
        )));
    }
    match queries.lines.iter().find(|line| line.is_judged()) {
        Some(judged) => evaluator.measure_answers(&queries, judged.number),
        None => evaluator.measure_plans(&queries, &trec),
    }
}

/// The lines of a query file. A bad one is an error, as figures from part of a file mislead.
struct Queries {
    file_name: String,
    lines: Vec<QueryLine>,
}

impl Queries {
    fn read(path: &Path) -> Result<Self, Failure> {
        let file = QueryFile::open(path)?;
        let file_name = file.name().to_owned();
        let lines = file.collect::<crate::Result<Vec<_>>>()?;
        if lines.is_empty() {
            return Err(Failure::Message(format!(
                "{file_name} holds no queries; write some, or draw them with --generate"
            )));
        }
        Ok(Self { file_name, lines })
    }

    /// Names the file in an error about its content, and the line unless the error does so itself.
    fn locate(&self, line: Option<u64>, error: crate::Error) -> Failure {
        if error.kind() != ErrorKind::Input {
            return error.into();
        }
        let line = line
            .map(|line| format!("line {line}: "))
            .unwrap_or_default();
        Failure::Message(format!("{}, {line}{error}", self.file_name))
    }
}

/// What measures the queries of one file. They run one at a time, so that their times mean something.
struct Evaluator<'a> {
    index: &'a Index,
    options: EvalOptions,
    flags: &'a Flags,
    json: bool,
    terminal: &'a Terminal,
}

impl Evaluator<'_> {
    /// `first_question` is the line that shows the file to be one of questions with complete answers.
    fn measure_results(&self, queries: &Queries, first_question: u64) -> Ending {
        let flags = self.flags;
        let read = |line: &QueryLine| {
            if !line.is_question() && line.judged_query().is_ok() {
                return Err(Failure::Message(format!(
                    "{}, line {}: this has `answers`, but line {first_question} has a complete \
                     `answer`; keep the two sorts in separate files",
                    queries.file_name, line.number
                )));
            }
            line.question()
                .map_err(|error| queries.locate(Some(line.number), error))
        };
        let questions: Vec<_> = queries.lines.iter().map(read).try_collect()?;
        let has_other_minimum = flags.min_precision.or(flags.min_mrr).is_some();
        if has_other_minimum || flags.trec.is_some() || flags.model != Model::default() {
            return Err(Failure::Message(format!(
                "--min-precision, --min-mrr, --trec and --model are about ranked lists, but {} holds \
                 questions with complete answers; use --min-exact",
                queries.file_name
            )));
        }
        let questions = bar(questions.len(), self.terminal).wrap_iter(questions.into_iter());
        let evaluation = self.index.evaluate_results(questions, &self.options);
        let evaluation = evaluation.map_err(|error| queries.locate(None, error))?;
        self.print(&evaluation, show::judged_results)?;
        if let Some(path) = &flags.report {
            write(path, &report::results_page(&evaluation))?;
        }
        if let Some(path) = &flags.csv {
            write(path, &report::results_csv(&evaluation))?;
        }
        let exact = flags.min_exact.zip(Some(evaluation.overall.exact));
        Ok(self.gate([("the exact share", exact)]))
    }

    /// `first_judged` is the line that shows the file to be one of judged queries.
    fn measure_answers(&self, queries: &Queries, first_judged: u64) -> Ending {
        let flags = self.flags;
        let read = |line: &QueryLine| {
            if !line.is_judged() && line.keywords().is_ok() {
                return Err(Failure::Message(format!(
                    "{}, line {}: this is a query of keywords, but line {first_judged} is a judged \
                     one; keep the two sorts in separate files",
                    queries.file_name, line.number
                )));
            }
            line.judged_query()
                .map_err(|error| queries.locate(Some(line.number), error))
        };
        let judged: Vec<_> = queries.lines.iter().map(read).try_collect()?;
        if flags.trec.is_some() || flags.model != Model::default() {
            return Err(Failure::Message(format!(
                "--trec and --model are about plans, but {} holds judged queries; leave them out",
                queries.file_name
            )));
        }
        let judged = bar(judged.len(), self.terminal).wrap_iter(judged.into_iter());
        let evaluation = self.index.evaluate_answers(judged, &self.options);
        let evaluation = evaluation.map_err(|error| queries.locate(None, error))?;
        self.print(&evaluation, show::judged)?;
        if let Some(path) = &flags.report {
            write(path, &report::judged_page(&evaluation))?;
        }
        if let Some(path) = &flags.csv {
            write(path, &report::judged_csv(&evaluation))?;
        }
        Ok(self.gate([
            (
                "P@1",
                flags.min_precision.zip(Some(evaluation.overall.p_at_1)),
            ),
            ("MRR", flags.min_mrr.zip(Some(evaluation.overall.mrr))),
        ]))
    }

    /// `trec` has the paths of the TREC run and its judgments, if they are asked for.
    fn measure_plans(&self, queries: &Queries, trec: &[PathBuf]) -> Ending {
        let index = self.index;
        let flags = self.flags;
        let model = self.flags.model;
        let lines = queries.lines.iter().map(|line| line.number);
        let read = |line: &QueryLine| {
            line.test_query()
                .map_err(|error| queries.locate(Some(line.number), error))
        };
        let tests: Vec<_> = queries.lines.iter().map(read).try_collect()?;
        self.warn_of_gaps(Vec::from_iter(lines.clone().zip(&tests)))?;
        let trials = bar(tests.len(), self.terminal)
            .wrap_iter(lines.clone().zip(&tests))
            .map(|(line, query)| {
                index
                    .trial(query, &self.options)
                    .map_err(|error| queries.locate(Some(line), error))
            })
            .collect::<Result<Vec<_>, _>>()?;
        let evaluation = index.measure(&trials, &self.options)?;
        let trials = Vec::from_iter(lines.zip(trials));
        self.print(&evaluation, show::evaluation)?;
        if let Some(path) = &flags.report {
            write(
                path,
                &report::page(&evaluation, &trials, model, &index.status()?),
            )?;
        }
        if let Some(path) = &flags.csv {
            write(path, &report::csv(&evaluation))?;
        }
        let trec_texts = [
            report::trec_run(&trials, model),
            report::trec_qrels(&trials),
        ];
        for (path, text) in trec.iter().zip(trec_texts) {
            write(path, &text)?;
        }

        let figures = evaluation
            .models
            .iter()
            .find(|figures| figures.model == model);
        let precision = figures.and_then(|figures| figures.overall.precision);
        let mrr = figures
            .and_then(|figures| figures.within)
            .map(|within| within.mrr);
        let checked = |name, minimum: Option<f64>, figure: Option<f64>, needs: &str| {
            if minimum.is_some() && figure.is_none() {
                return Err(Failure::Message(format!(
                    "there is no {name} to check, as no query has {needs}"
                )));
            }
            Ok((name, minimum.zip(figure)))
        };
        Ok(self.gate([
            checked("precision", flags.min_precision, precision, "a valid plan")?,
            checked("MRR", flags.min_mrr, mrr, "`drawn_from`")?,
        ]))
    }

    /// Warns of what would lower the figures, or drop out of them, unseen. Each query has its line.
    fn warn_of_gaps(&self, tests: Vec<(u64, &TestQuery)>) -> Result<(), Failure> {
        let unranked = Vec::from_iter(tests.iter().filter(|it| it.1.drawn_from.is_empty()));
        if let Some((first, _)) = unranked.first().filter(|_| unranked.len() < tests.len()) {
            self.terminal.warn(&format!(
                "{} of the {} queries have no `drawn_from`, the first in line {first}; the figures of ranking leave them out",
                unranked.len(),
                tests.len()
            ));
        }
        let loaded = self
            .index
            .status()?
            .sources
            .into_iter()
            .filter(|it| it.triples > 0);
        let mut met = BTreeSet::from_iter(loaded.map(|source| source.name));
        for (line, test) in tests {
            let in_plans = test.plans.iter().flatten().flat_map(|plan| &plan.sources);
            for name in test.drawn_from.iter().chain(in_plans) {
                if met.insert(name.clone()) {
                    self.terminal.warn(&format!(
                        "line {line}: the index has no source `{name}`, so no plan can have it, and the \
                         figures are lower; `keyroute status` lists the sources"
                    ));
                }
            }
        }
        Ok(())
    }

    fn print<T: Serialize>(
        &self,
        evaluation: &T,
        as_text: fn(&T) -> String,
    ) -> Result<(), Failure> {
        let printed = if self.json {
            self.terminal.print_json(evaluation)
        } else {
            self.terminal.print(as_text(evaluation))
        };
        match printed {
            // The files and the exit code matter whether or not the figures are read.
            Err(Failure::ClosedPipe) => Ok(()),
            other => other,
        }
    }

    /// Reports each figure that is below its minimum. A check is a name, with the minimum and the figure.
    fn gate<const N: usize>(&self, checks: [(&str, Option<(f64, f64)>); N]) -> Exit {
        let mut exit = Exit::Success;
        for (name, check) in checks {
            if let Some((minimum, figure)) = check.filter(|(minimum, figure)| figure < minimum) {
                self.terminal
                    .error(&format!("{name} is {figure:.4}, which is below {minimum}"));
                exit = Exit::Shortfall;
            }
        }
        exit
    }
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

fn generate(index: &Index, count: usize, flags: &Flags, terminal: &Terminal) -> Ending {
    let path = flags.file.as_deref().filter(|&path| path != Path::new("-"));
    if let Some(path) = path.filter(|path| path.exists()) {
        return Err(Failure::Message(format!(
            "{} exists; name a new file for the queries",
            path.display()
        )));
    }
    let queries = index.generate_queries(flags.seed, flags.hard, &flags.options.read()?);
    let mut lines = Vec::new();
    let bar = bar(count, terminal);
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
