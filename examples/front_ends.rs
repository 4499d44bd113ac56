//! The command line and the servers, compiled as a separate program on top of the library.
//!
//! Inside the library's crate they could reach whatever is `pub(crate)`. Here they see only what it
//! exports, so this program compiles only as long as they use nothing else.

use keyroute::*;

#[path = "../src/cli/mod.rs"]
mod cli;
#[path = "../src/mcp/mod.rs"]
mod mcp;
#[path = "../src/serve/mod.rs"]
mod serve;

fn main() -> std::process::ExitCode {
    cli::main()
}
