//! The `keyroute` binary. The command line itself is in the library's `cli` module.

/// A question makes many small, short-lived values, which this allocator serves faster than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    keyroute::cli::main()
}
