//! Feeds one of keyroute's parsers, which `KEYROUTE_FUZZ_TARGET` names.
//!
//! `scripts/fuzz` builds this with libFuzzer. An ordinary build runs the parser on the files given,
//! which repeats a failure that the fuzzer has saved.

#![cfg_attr(fuzzing, no_main)]

fn feed(bytes: &[u8]) {
    let target = std::env::var("KEYROUTE_FUZZ_TARGET").expect("set KEYROUTE_FUZZ_TARGET");
    keyroute::fuzz::feed(&target, bytes);
}

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| feed(bytes));

#[cfg(not(fuzzing))]
fn main() -> std::io::Result<()> {
    for path in std::env::args_os().skip(1) {
        feed(&std::fs::read(path)?);
    }
    Ok(())
}
