//! Learns the weights by which `ask` ranks the readings of a question. `scripts/train` runs it.
//!
//! It takes three arguments for each file of questions: the name of its set, its path, and the folder of its index. The
//! figures of each round go to standard error, and the weights to standard output.

use keyroute::QuestionFile;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let (files @ [_, ..], []) = arguments.as_chunks() else {
        return Err("usage: train SET QUESTIONS INDEX [SET QUESTIONS INDEX]…".into());
    };
    let file = |[set, questions, index]: &[String; 3]| {
        QuestionFile::new(set.clone(), questions.into(), index.into())
    };
    let files = Vec::from_iter(files.iter().map(file));
    print!(
        "{}",
        keyroute::train(&files, |figures| eprintln!("{figures}"))?
    );
    Ok(())
}
