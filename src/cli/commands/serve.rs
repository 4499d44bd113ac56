//! `keyroute serve`: answers over HTTP, until a signal.

use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use std::{env, thread};

use serde_json::json;

use crate::cli::exit::{Ending, Exit, Failure};
use crate::cli::flags::{self, GlobalFlags};
use crate::cli::log::{Log, LogLevel};
use crate::cli::signals::UntilSignal;
use crate::cli::vital;
use crate::serve::{Access, Exposure, Origin, Server};
use crate::{LatestIndex, Progress, parse_duration};

const EXAMPLES: &str = "\
Examples:
  keyroute serve                    The web page and the API, on http://127.0.0.1:7878
  keyroute serve --watch            Also keep the index current
  KEYROUTE_TOKEN=… keyroute serve --listen 0.0.0.0:7878

With KEYROUTE_TOKEN set, requests need `Authorization: Bearer TOKEN`.";

/// How often the server looks for a new generation.
const REFRESH_INTERVAL: Duration = Duration::from_millis(200);
/// Builds run with this niceness, so that queries get the processor first.
const BUILD_NICENESS: i32 = 5;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// Any other address than loopback needs KEYROUTE_TOKEN or --public
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:7878", value_parser = address)]
    listen: SocketAddr,
    /// Let anyone query. What can list a whole source still needs the token
    #[arg(long)]
    public: bool,
    /// Let anyone query, and also read all of the data, as the page of a thing does
    #[arg(long)]
    open_data: bool,
    /// Let the web pages of this origin read the API: `https://example.org`, or * for all
    #[arg(long, value_name = "ORIGIN", value_delimiter = ',')]
    cors: Vec<Origin>,
    /// Serve /reconcile, for OpenRefine. Its standard lets any web page read it
    #[arg(long)]
    reconcile: bool,
    /// Index whenever a source is due or the configuration changes
    #[arg(long)]
    watch: bool,
    /// With --watch, index within so much memory [default: half the machine's]
    #[arg(long, value_name = "SIZE", value_parser = flags::size, requires = "watch")]
    memory: Option<u64>,
    /// A Solr file of synonyms, or a WordNet folder, for `match=synonym`
    #[arg(long, value_name = "PATH")]
    synonyms: Option<PathBuf>,
    /// The time limit of a query, and the longest that a client may ask for: 500ms, 10s, 2min
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = parse_duration)]
    timeout: Duration,
    /// The least important events to log [default: info, or error for text with --quiet]
    #[arg(long, value_name = "LEVEL", value_enum, ignore_case = true)]
    log_level: Option<LogLevel>,
}

/// Parses `--listen`. A host name stands for its first address.
fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let first = text
        .to_socket_addrs()
        .ok()
        .and_then(|mut addresses| addresses.next());
    first.ok_or("give an address and a port, such as 127.0.0.1:7878")
}

pub(super) fn run(flags: Flags, global: &GlobalFlags) -> Ending {
    let open = match (flags.open_data, flags.public) {
        (true, _) => Exposure::WholeSources,
        (_, true) => Exposure::Results,
        _ => Exposure::Nothing,
    };
    let access = Access::new(flags.listen, token()?, open).map_err(Failure::Message)?;
    let synonyms = flags::synonyms(flags.synonyms.as_deref())?;
    let mut build_options = global.build_options();
    build_options.memory = flags.memory;

    let latest = Arc::new(LatestIndex::new(global.index_folder()));
    let first_generation = if flags.watch {
        // An index that is missing or damaged is about to be built.
        build_options.check()?;
        latest.refresh().unwrap_or_default()
    } else {
        latest.refresh()?
    };
    let cannot_listen = |cause| {
        Failure::Message(format!(
            "cannot listen on {}: {cause}; choose another --listen",
            flags.listen
        ))
    };
    let listener = TcpListener::bind(flags.listen).map_err(cannot_listen)?;
    let url = format!("http://{}", listener.local_addr().map_err(cannot_listen)?);
    let server = Server::new(
        Arc::clone(&latest),
        access,
        flags.timeout,
        synonyms,
        flags.cors,
        flags.reconcile,
    );

    let until_signal = UntilSignal::new(None)?;
    let log = Log::start(global, flags.log_level);
    log.line("listening", &url, json!({"url": url}));
    let stop = || until_signal.stop();
    let follow = || follow(&latest, first_generation, &until_signal);
    let watch = || {
        // On Linux this affects only this thread, and the threads that it starts.
        if cfg!(target_os = "linux") {
            let _ = rustix::process::nice(BUILD_NICENESS);
        }
        crate::watch(&build_options, &until_signal, |event| log.event(event));
    };
    thread::scope(|scope| {
        // Without either of these, the server would answer from a stale index for ever.
        let mut threads =
            vec![scope.spawn(|| vital::run("the check for new generations", follow, stop))];
        if flags.watch {
            threads.push(scope.spawn(|| vital::run("the watch", watch, stop)));
        }
        let served = server.run(listener, || until_signal.should_stop());
        // If the server failed, there was no signal to end the other threads.
        stop();
        served.map_err(|cause| Failure::Message(format!("cannot serve: {cause}")))?;
        threads
            .into_iter()
            .flat_map(|thread| thread.join())
            .collect::<Result<(), _>>()
    })?;
    log.line("stopped", "at a signal", json!({}));
    Ok(Exit::Success)
}

/// The bearer token in the environment, if there is one.
fn token() -> Result<Option<String>, Failure> {
    match env::var("KEYROUTE_TOKEN").as_deref().map(str::trim) {
        Ok("") => Err(Failure::Message(
            "KEYROUTE_TOKEN is empty; give it a value, or unset it".to_owned(),
        )),
        token => Ok(token.ok().map(str::to_owned)),
    }
}

/// Logs the `first` generation, and then opens and logs each later one, until a signal.
fn follow(latest: &LatestIndex, first: Option<u64>, until_signal: &UntilSignal) {
    let mut opened: crate::Result<_> = Ok(first);
    while !until_signal.should_stop() {
        match opened {
            Ok(None) => {}
            Ok(Some(generation)) => {
                tracing::info!(event = "serving", generation, "generation {generation}");
            }
            Err(cause) => tracing::error!(event = "open_failed", "{cause}"),
        }
        thread::sleep(REFRESH_INTERVAL);
        opened = latest.refresh();
    }
}
