//! `keyroute index`: builds the index, and reports what became of each source.

use std::time::Duration;

use serde::Serialize;
use serde_json::json;

use crate::cli::bars::Bars;
use crate::cli::exit::{Ending, Exit, Failure};
use crate::cli::flags::{self, GlobalFlags};
use crate::cli::log::{Log, LogLevel};
use crate::cli::signals::UntilSignal;
use crate::cli::terminal::Terminal;
use crate::cli::vital;
use crate::cli::{show, units};
use crate::{BuildOptions, BuildReport, Cluster, ClusterSecret, Outcome, SourceReport};

const EXAMPLES: &str = "\
Examples:
  keyroute index                    Index every source in sources.toml
  keyroute index awards music       Fetch only these two, and keep the others as they are
  keyroute index --due --quiet      From cron: only the sources whose refresh has passed
  keyroute index --watch            Keep the index current until stopped
  keyroute index --config lab.toml --index /var/lib/keyroute
  keyroute index --workers node1:7700,node2:7700
                                    Divide the build among machines that run `keyroute worker`

Exit codes:
  0  every source is current
  1  the index is published, but some sources failed
  2  nothing could be published";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// Fetch only these sources [default: all]
    #[arg(value_name = "SOURCE")]
    sources: Vec<String>,
    /// Fetch and parse even what has not changed, and accept a dump that has shrunk or was rolled back
    #[arg(long)]
    force: bool,
    /// Fetch only the sources that are due
    #[arg(long)]
    due: bool,
    /// Keep running, and index whenever a source is due or the configuration changes
    #[arg(long, conflicts_with_all = ["sources", "force"])]
    watch: bool,
    /// With --watch, the least important events to log [default: info, or error for text with --quiet]
    #[arg(
        long,
        value_name = "LEVEL",
        value_enum,
        ignore_case = true,
        requires = "watch"
    )]
    log_level: Option<LogLevel>,
    /// How many threads to work on [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Stay within so much memory, such as 4GiB, by using temporary files [default: half the machine's]
    #[arg(long, value_name = "SIZE", value_parser = flags::size)]
    memory: Option<u64>,
    /// Divide the build among these workers, which must share this machine's KEYROUTE_CLUSTER_SECRET
    #[arg(long, value_name = "HOST:PORT,…", value_delimiter = ',')]
    workers: Vec<String>,
    /// Fail the build if a worker has not answered for so long [default: 15s]
    #[arg(long, value_name = "TIME", value_parser = crate::parse_duration, requires = "workers")]
    worker_timeout: Option<Duration>,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    let mut options = global.build_options();
    options.sources = flags.sources;
    options.force = flags.force;
    options.due = flags.due;
    options.threads = flags.threads.map(usize::from);
    options.memory = flags.memory;
    if !flags.workers.is_empty() {
        let workers = flags.workers.iter().map(|address| address.trim());
        let mut cluster = Cluster::new(workers, ClusterSecret::from_environment()?);
        cluster.timeout = flags.worker_timeout.unwrap_or(cluster.timeout);
        options.cluster = Some(cluster);
    }

    if flags.watch {
        return watch(&options, flags.log_level, global);
    }
    let report = crate::build(
        &options,
        &UntilSignal::new(terminal.shows_progress().then(Bars::default))?,
    )?;

    for source in &report.sources {
        report_problems(source, terminal);
    }
    for warning in &report.warnings {
        terminal.warn(warning);
    }
    report_changes(&report, terminal);
    if !report.shares.is_empty() {
        terminal.note(show::shares(&report.shares).trim_end());
    }
    let failed = count(&report, Outcome::Failed);
    let exit = match report.generation {
        Some(generation) if report.published || failed < report.sources.len() => {
            terminal.note(&summary(generation, &report));
            if failed == 0 {
                Exit::Success
            } else {
                Exit::Shortfall
            }
        }
        _ => {
            terminal.error(&format!(
                "no source could be loaded; check each `dump` in {}, \
                 then run `keyroute index` again",
                global.config.display()
            ));
            Exit::Error
        }
    };
    Ok(print_report(&report, exit, global, terminal))
}

/// Prints the report of a change to the index, if JSON is wanted, and returns how the command ends. A
/// report that cannot be written does not undo the change, and so never makes that an error.
pub(super) fn print_report(
    report: &impl Serialize,
    exit: Exit,
    global: &GlobalFlags,
    terminal: &Terminal,
) -> Exit {
    match global.json.then(|| terminal.print_json(report)) {
        None | Some(Ok(()) | Err(Failure::ClosedPipe)) => exit,
        Some(Err(failure)) => {
            terminal.error(&failure.to_string());
            match exit {
                Exit::Success => Exit::Shortfall,
                other => other,
            }
        }
    }
}

/// Runs `keyroute index --watch`, which logs each event until a signal arrives.
fn watch(options: &BuildOptions, log_level: Option<LogLevel>, global: &GlobalFlags) -> Ending {
    let until_signal = UntilSignal::new(None)?;
    // A watch outlasts failed builds. Without this check, a service that can never build would
    // seem to be running.
    options.check()?;
    let log = Log::start(global, log_level);
    log.line(
        "started",
        &format!("watching {}", options.config.display()),
        json!({}),
    );
    let watch = || crate::watch(options, &until_signal, |event| log.event(event));
    vital::run("the watch", watch, || until_signal.stop())?;
    log.line("stopped", "at a signal", json!({}));
    Ok(Exit::Success)
}

/// Prints a source's warnings, and its error if it failed.
fn report_problems(source: &SourceReport, terminal: &Terminal) {
    let name = &source.name;
    for warning in &source.warnings {
        terminal.warn(&format!("source {name}: {warning}"));
    }
    if source.outcome == Outcome::Indexed && source.skipped > 0 {
        let skipped = units::counted(source.skipped, "statement");
        terminal.warn(&format!("source {name}: skipped {skipped} in all"));
    }
    if let (Outcome::Failed, Some(cause)) = (source.outcome, &source.error) {
        let kept = match source.triples {
            0 => "",
            _ => "\nits last good copy stays in the index",
        };
        terminal.error(&format!("source {name} failed: {cause}{kept}"));
    }
}

/// Prints what each source has gained and lost. In the first generation, that is simply all it has.
fn report_changes(report: &BuildReport, terminal: &Terminal) {
    for source in &report.sources {
        let has_changed = source.outcome == Outcome::Indexed || source.added + source.removed > 0;
        if has_changed && report.generation > Some(1) {
            let change = units::change(source.added, source.removed);
            terminal.note(&format!("source {}: {change}", source.name));
        }
    }
    for source in &report.removed_sources {
        let triples = units::counted(source.removed, "triple");
        terminal.note(&format!(
            "source {}: left the index, {triples} removed",
            source.name
        ));
    }
}

fn count(report: &BuildReport, outcome: Outcome) -> usize {
    let sources = report.sources.iter();
    sources.filter(|source| source.outcome == outcome).count()
}

/// The closing line, which says what was published and counts the outcomes.
fn summary(generation: u64, report: &BuildReport) -> String {
    let headline = if report.published {
        format!("Published generation {generation}")
    } else {
        format!("Kept generation {generation}")
    };
    let outcomes = [
        (Outcome::Indexed, "indexed"),
        (Outcome::Unchanged, "unchanged"),
        (Outcome::NotFetched, "not fetched"),
        (Outcome::RolledBack, "rolled back"),
        (Outcome::Failed, "failed"),
    ];
    let mut tallies: Vec<String> = outcomes
        .into_iter()
        .map(|(outcome, word)| (count(report, outcome), word))
        .filter(|&(sources, _)| sources > 0)
        .map(|(sources, word)| format!("{} {word}", units::counted(sources as u64, "source")))
        .collect();
    let reused = report.sources.iter().filter(|source| source.reused).count();
    if reused > 0 {
        tallies[0] += &format!(" ({reused} reused from a build that did not finish)");
    }
    let triples = report.sources.iter().map(|source| source.triples).sum();
    format!(
        "{headline} in {}: {}, {}.",
        units::time(report.took_ms),
        tallies.join(", "),
        units::counted(triples, "triple"),
    )
}
