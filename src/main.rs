//! The `keyroute` binary. The command line itself is in the library's `cli` module.

fn main() -> std::process::ExitCode {
    keyroute::cli::main()
}
