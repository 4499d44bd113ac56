//! `keyroute worker`: does a share of other machines' builds, and logs each until a signal arrives.

use std::path::PathBuf;

use serde_json::json;
use tracing::{error, info, warn};

use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::{self, GlobalFlags};
use crate::cli::log::{Log, LogLevel};
use crate::cli::signals::UntilSignal;
use crate::cli::{show, vital};
use crate::{ClusterSecret, Progress, Stage, Worker, WorkerEvent, WorkerOptions};

const EXAMPLES: &str = "\
Set KEYROUTE_CLUSTER_SECRET to the same long random text on every machine. All traffic is encrypted.

Examples:
  keyroute worker --listen 0.0.0.0:7700
  keyroute worker --listen 10.0.0.5:7700 --work /scratch/keyroute --memory 16GiB";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// The address to listen on; with port 0, the system chooses one
    #[arg(long, value_name = "HOST:PORT")]
    listen: String,
    /// The only folder to write in [default: .keyroute-work]
    #[arg(long, value_name = "DIR")]
    work: Option<PathBuf>,
    /// How many threads to work on [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Stay within so much memory, such as 4GiB, by using temporary files [default: half the machine's]
    #[arg(long, value_name = "SIZE", value_parser = flags::size)]
    memory: Option<u64>,
    /// The least important events to log [default: info, or error for text with --quiet]
    #[arg(long, value_name = "LEVEL", value_enum, ignore_case = true)]
    log_level: Option<LogLevel>,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags) -> Ending {
    let mut options = WorkerOptions::new(flags.listen, ClusterSecret::from_environment()?);
    options.work = flags.work.unwrap_or(options.work);
    options.threads = flags.threads.map(usize::from);
    options.memory = flags.memory;
    let progress = Logged(UntilSignal::new(None)?);
    let worker = Worker::bind(&options)?;

    let log = Log::start(global, flags.log_level);
    let address = worker.address().to_string();
    let message = format!("listening on {address}");
    log.line("started", &message, json!({ "address": address }));
    let serve = || worker.serve(&progress, log_event);
    vital::run("the worker", serve, || progress.0.stop())?;
    log.line("stopped", "at a signal", json!({}));
    Ok(Exit::Success)
}

fn log_event(event: WorkerEvent<'_>) {
    match event {
        WorkerEvent::Refused(peer, cause) => warn!(event = "refused", %peer, "{peer}: {cause}"),
        WorkerEvent::Started(peer) => info!(event = "build_started", %peer, "for {peer}"),
        WorkerEvent::Finished(peer, share) => {
            info!(event = "build_finished", %peer, "for {peer}: {}", show::share(share));
        }
        WorkerEvent::Failed(peer, cause) => {
            error!(event = "build_failed", %peer, "for {peer}: {cause}");
        }
        _ => {}
    }
}

/// Logs the start of each stage, and stops the worker at a signal.
struct Logged(UntilSignal);

impl Progress for Logged {
    fn start(&self, stage: Stage, _total: u64) {
        let (stage, doing) = match stage {
            Stage::Link => ("link", "linking"),
            Stage::Keywords => ("keywords", "writing keywords"),
            Stage::Pairs => ("pairs", "making postings"),
            _ => ("parse", "fetching and parsing"),
        };
        info!(event = "stage", stage, "{doing}");
    }

    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}
