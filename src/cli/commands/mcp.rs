//! `keyroute mcp`: answers an agent's calls on standard input and output, until the input ends.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rmcp::ServiceExt;
use rmcp::service::ServerInitializeError;

use crate::cli::exit::{Ending, Exit, Failure};
use crate::cli::flags::{self, GlobalFlags};
use crate::cli::terminal::Terminal;
use crate::mcp::{Exposure, Tools};
use crate::{LatestIndex, parse_duration};

const EXAMPLES: &str = r#"Examples:
  keyroute mcp --index /data/.keyroute    The command that an MCP client starts

In a client's settings:
  {"mcpServers": {"keyroute": {"command": "keyroute", "args": ["mcp", "--index", "/data/.keyroute"]}}}"#;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// A Solr file of synonyms, or a WordNet folder, for the option `match`
    #[arg(long, value_name = "PATH")]
    synonyms: Option<PathBuf>,
    /// The time limit of a call, and the longest that a client may ask for: 500ms, 10s, 2min
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = parse_duration)]
    timeout: Duration,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    // The server starts even without an index, so that the agent can tell its user what is missing.
    let latest = LatestIndex::new(global.index_folder());
    let last_failure = Mutex::new(String::new());
    let index = move || {
        let mut failure = last_failure.lock().unwrap_or_else(PoisonError::into_inner);
        if let Err(error) = latest.refresh() {
            *failure = error.to_string();
        }
        latest.get().ok_or_else(|| failure.clone())
    };
    if let Err(why) = index() {
        terminal.warn(&why);
    }
    let tools = Tools {
        index: Arc::new(index),
        timeout: flags.timeout,
        synonyms: flags::synonyms(flags.synonyms.as_deref())?,
        clearance: Exposure::Settings,
        cancel: None,
    };
    let failed =
        |cause: &dyn std::fmt::Display| Failure::Message(format!("cannot serve MCP: {cause}"));
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    let runtime = runtime.map_err(|cause| failed(&cause))?;
    let served = runtime.block_on(async {
        match tools.serve(rmcp::transport::stdio()).await {
            Ok(service) => service
                .waiting()
                .await
                .map(drop)
                .map_err(|cause| failed(&cause)),
            Err(ServerInitializeError::ConnectionClosed(_)) => Ok(()),
            Err(cause) => Err(failed(&cause)),
        }
    });
    // Dropping the runtime would wait for every call that is still running.
    runtime.shutdown_background();
    served.map(|()| Exit::Success)
}
