//! Learns the weights by which `ask` ranks the readings of a question. `scripts/train` runs it.
//!
//! It takes three arguments for each file of questions: the name of its set, its path, and that of the settings of its
//! sources. The figures of each round go to standard error, and the weights to standard output.

use keyroute::{BuildOptions, QuestionFile};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let (triples @ [_, ..], []) = arguments.as_chunks() else {
        return Err("usage: train SET QUESTIONS SETTINGS [SET QUESTIONS SETTINGS]…".into());
    };
    let scratch = tempfile::tempdir()?;
    let mut files = Vec::new();
    for [set, questions, settings] in triples {
        let first = triples.iter().take_while(|it| it[2] != *settings).count();
        let index = scratch.path().join(first.to_string());
        if first == files.len() {
            let mut options = BuildOptions::new(settings);
            options.index = Some(index.clone());
            keyroute::build(&options, &())?;
        }
        files.push(QuestionFile::new(set.clone(), questions.into(), index));
    }
    print!(
        "{}",
        keyroute::train(&files, |figures| eprintln!("{figures}"))?
    );
    Ok(())
}
