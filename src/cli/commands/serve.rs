//! `keyroute serve`: answers over HTTP, until a signal.

use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use std::{env, thread};

use serde_json::json;

use crate::cli::exit::{Exit, Failure};
use crate::cli::flags::{self, GlobalFlags};
use crate::cli::log::Log;
use crate::cli::signals::UntilSignal;
use crate::cli::terminal::Terminal;

use crate::serve::{Access, Current, Server};
use crate::{BuildOptions, Progress};

const EXAMPLES: &str = "\
Examples:
  keyroute serve                    The web page and the API, on http://127.0.0.1:7878
  keyroute serve --watch            Also keep the index current
  KEYROUTE_TOKEN=… keyroute serve --listen 0.0.0.0:7878

With KEYROUTE_TOKEN set, requests need `Authorization: Bearer TOKEN`.";

const TICK: Duration = Duration::from_millis(200);
/// How far a build yields to queries.
const NICENESS: i32 = 5;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// Any other address than loopback needs KEYROUTE_TOKEN or --public
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:7878", value_parser = address)]
    listen: SocketAddr,
    /// Let anyone query. Exporting a source still needs the token
    #[arg(long)]
    public: bool,
    /// Index whenever a source is due or the configuration changes
    #[arg(long)]
    watch: bool,
    /// With --watch, index within so much memory [default: half the machine's]
    #[arg(long, value_name = "SIZE", value_parser = flags::size, requires = "watch")]
    memory: Option<u64>,
    /// A Solr file of synonyms, or a WordNet folder, for `match=synonym`
    #[arg(long, value_name = "PATH")]
    synonyms: Option<PathBuf>,
    /// The default and the limit of a query's time
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = crate::parse_duration)]
    timeout: std::time::Duration,
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let first = text
        .to_socket_addrs()
        .ok()
        .and_then(|mut addresses| addresses.next());
    first.ok_or("give an address and a port, such as 127.0.0.1:7878")
}

pub(super) fn run(
    flags: Flags,
    global: &GlobalFlags,
    terminal: &Terminal,
) -> Result<Exit, Failure> {
    let token = env::var("KEYROUTE_TOKEN")
        .ok()
        .map(|token| token.trim().to_owned());
    if token.as_ref().is_some_and(String::is_empty) {
        return Err(Failure::Message(
            "KEYROUTE_TOKEN is empty; give it a value, or unset it".to_owned(),
        ));
    }
    let access = Access::new(flags.listen, token, flags.public)?;
    let synonyms = flags
        .synonyms
        .as_deref()
        .map(crate::Synonyms::load)
        .transpose()?;
    let current = Arc::new(Current::new(global.index_folder()));
    let opened = current.open();
    if flags.watch {
        global.check_buildable()?;
    } else {
        opened.clone()?;
    }
    let cannot_listen = |cause| {
        Failure::Message(format!(
            "cannot listen on {}: {cause}; choose another --listen",
            flags.listen
        ))
    };
    let listener = TcpListener::bind(flags.listen).map_err(cannot_listen)?;
    let url = format!("http://{}", listener.local_addr().map_err(cannot_listen)?);
    let server = Server::new(
        Arc::clone(&current),
        access,
        flags.timeout,
        synonyms.map(Arc::new),
    );

    let until_signal = UntilSignal::new(None)?;
    let log = Log {
        terminal,
        json: global.json,
        quiet: global.quiet,
    };
    log.line("listening", &url, json!({"url": url}));
    let mut options = BuildOptions::new(&global.config);
    (options.index, options.memory) = (global.index.clone(), flags.memory);
    thread::scope(|scope| {
        scope.spawn(|| follow(&current, opened.unwrap_or_default(), &until_signal, &log));
        if flags.watch {
            scope.spawn(|| {
                // On Linux this holds for one thread, and for those that it starts.
                if cfg!(target_os = "linux") {
                    let _ = rustix::process::nice(NICENESS);
                }
                crate::build::watch(&options, &until_signal, |event| log.event(event));
            });
        }
        let served = server.run(listener, || until_signal.should_stop());
        until_signal.stop();
        served
    })?;
    log.line("stopped", "at a signal", json!({}));
    Ok(Exit::Success)
}

/// Opens each generation that is published after the `first`.
fn follow(current: &Current, first: Option<u64>, until_signal: &UntilSignal, log: &Log<'_>) {
    let mut opened: crate::Result<_> = Ok(first);
    while !until_signal.should_stop() {
        match opened {
            Ok(None) => {}
            Ok(Some(number)) => log.line(
                "serving",
                &format!("generation {number}"),
                json!({"generation": number}),
            ),
            Err(error) => log.line("open_failed", &error.to_string(), json!({})),
        }
        thread::sleep(TICK);
        opened = current.refresh();
    }
}
