//! Sets up the hot loops of indexing and routing on generated data, so that
//! `benches/inner_loops.rs` can time them although they are private.

use std::fs;
use std::path::Path;
use std::sync::Mutex;

use fastrand::Rng;

use crate::base::error::{IoContext, Result};
use crate::base::panics::lock;
use crate::fetch::crawl::{self, Count, Dump, Known};
use crate::language::text::Analyser;
use crate::read::generation::Generation;
use crate::settings::config::Config;
use crate::storage::graph::{self, Scope};
use crate::storage::kerg::{Level, PairPosting, Seeds};
use crate::storage::shard::{ShardBuilder, ShardSettings};
use crate::storage::store::{Folder, remove_file};
use crate::{BuildOptions, RouteOptions};

const NODES: usize = 50_000;
const WORDS: usize = 5_000;

/// A callback that times one loop, given its name and its body. The body returns a count, so that
/// the compiler cannot optimise its work away.
pub type Timer<'a> = &'a mut dyn FnMut(&str, &mut dyn FnMut() -> Result<u64>);

/// Builds an index in `folder`, which must be empty, and passes each loop to `time`.
pub fn each(folder: &Path, time: Timer<'_>) -> Result<()> {
    let lines = generate();
    let config = "[[source]]\nname = 'lines'\ndump = 'lines'\n[[source]]\nname = 'turtle'\ndump = 'turtle'\n";
    let turtle = format!("@prefix e: <http://e.org/> .\n{lines}");
    for (name, text) in [
        ("sources.toml", config),
        ("lines", &lines),
        ("turtle", &turtle),
    ] {
        fs::write(folder.join(name), text).cannot("write", folder)?;
    }
    time_building(folder, &lines, time)?;
    crate::build(&BuildOptions::new(folder.join("sources.toml")), &())?;
    time_routing(
        &Generation::open(&Folder::new(&folder.join(".keyroute"))?)?,
        time,
    )
}

/// Generates N-Triples. Words and link targets follow Zipf's law, so there are common words and
/// hubs.
fn generate() -> String {
    let mut random = Rng::with_seed(1);
    let mut zipf = |max: usize| (max as f64).powf(random.f64()) as usize;
    let node = |node| {
        let first = word(zipf(WORDS));
        let second = word(zipf(WORDS));
        let target = zipf(NODES);
        format!(
            "<http://e.org/{node}> <http://www.w3.org/2000/01/rdf-schema#label> \"{first} {second}\" .\n\
             <http://e.org/{node}> <http://e.org/link> <http://e.org/{target}> .\n"
        )
    };
    (0..NODES).map(node).collect()
}

/// Returns a distinct word of letters for each rank.
fn word(rank: usize) -> String {
    let letters = rank
        .to_string()
        .into_bytes()
        .into_iter()
        .map(|digit| char::from(digit - b'0' + b'a'));
    "word".chars().chain(letters).collect()
}

/// Times parsing, building a shard and cutting text into words.
fn time_building(folder: &Path, text: &str, time: Timer<'_>) -> Result<()> {
    let config = Config::load(&folder.join("sources.toml"))?;
    let dumps = Mutex::new(Vec::new());
    let keep = |_, dump| lock(&dumps).push(dump);
    let sources = Vec::from_iter(&config.sources);
    crawl::fetch_all(&sources, &Known::default(), folder, &(), &keep)?;
    let dumps: Vec<Dump> = lock(&dumps).drain(..).collect::<Result<_>>()?;
    for (name, dump) in ["scan N-Triples", "parse Turtle"].into_iter().zip(&dumps) {
        time(name, &mut || {
            let mut count = Count(0);
            crawl::parse(dump, &mut count).map(|_| count.0)
        });
    }
    let settings = ShardSettings::new(&config.graph);
    let path = folder.join("shard");
    time("scan, number, summarise and write a shard", &mut || {
        let mut builder = ShardBuilder::new(&settings);
        crawl::parse(&dumps[0], &mut builder)?;
        let counts = builder.write(&settings, None, &path)?;
        remove_file(&path).map(|()| counts.bytes)
    });
    let mut analyser = Analyser::default();
    time("cut text into words", &mut || {
        let mut count = 0;
        for line in text.lines() {
            analyser.mentions(line, |_, _| count += 1);
        }
        Ok(count)
    });
    Ok(())
}

/// Times keyword lookup, graph searches, pair postings and a whole routing.
fn time_routing(generation: &Generation, time: Timer<'_>) -> Result<()> {
    let elements = |rank| Ok(generation.postings.word(&word(rank))?.elements());
    time("read a common word from KS", &mut || Ok(elements(1)?.len()));
    let rare = elements(200)?;
    let common = elements(1)?;
    let one_source = generation.scope(&["lines".to_owned()], &[])?;
    for (name, scope) in [
        ("sweep with hub labels", &Scope::All),
        ("sweep without", &one_source),
    ] {
        generation.search(scope, |mut searcher| {
            time(name, &mut || {
                Ok(searcher
                    .near(&rare, &common, 4, graph::Known::default())?
                    .len())
            })
        });
    }
    let grouping = Level::Element.grouping(&generation.graph)?;
    let derive = || -> Result<_> {
        let seeds = Seeds::grouped(&rare, grouping);
        let relation = generation.search(&Scope::All, |mut searcher| {
            searcher.relate(&seeds.numbered, &common, 4, graph::Known::default())
        });
        Ok(PairPosting::of(seeds, relation?, grouping, 4))
    };
    time(
        "derive a posting",
        &mut || Ok(derive()?.rows().len() as u64),
    );
    let posting = derive()?;
    time("semi-join", &mut || Ok(posting.connected(3).0.len()));
    let words = [word(1), word(20), word(200)];
    time("route three words", &mut || {
        let routing = crate::questions::route::route(
            generation,
            &words.each_ref().map(String::as_str),
            &RouteOptions::default(),
        )?;
        Ok(routing.plans.len() as u64)
    });
    Ok(())
}
