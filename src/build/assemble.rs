//! Builds what a generation holds besides its shards: the graph that links them, the keyword index
//! (KS), the schema and the pair postings.

use jiff::Timestamp;

use crate::config::Config;
use crate::error::Result;
use crate::generation::{Contents, DATABASE_FOLDER, GRAPH_FILE, Member, VOCABULARY_FILE};
use crate::graph::{self, Graph, Numbering};
use crate::kerg::{self, PairSettings};
use crate::lexicon::Lexicon;
use crate::progress::Progress;
use crate::schema::{SchemaInputs, schema_file, write_schema};
use crate::shard::Shard;
use crate::store::{DatabaseWriter, Draft};
use crate::text::WORD_RULES;

/// Writes those files into `draft`, which already holds the shards of `members`, and returns their
/// description for the manifest.
pub(super) fn assemble(
    config: &Config,
    members: Vec<Member>,
    draft: &Draft,
    progress: &dyn Progress,
) -> Result<Contents> {
    let shards = members
        .iter()
        .map(|member| Shard::open(&draft.path.join(member.file())));
    let shards = shards.collect::<Result<Vec<_>>>()?;
    let numbering = Numbering::new(&shards)?;
    let graph_path = draft.path.join(GRAPH_FILE);
    let database = DatabaseWriter::create(&draft.path.join(DATABASE_FOLDER))?;
    let budget = config.index.pair_budget;
    // The graph and the keyword index need only the shards. The pairs need both, so they come last.
    let (links, costliest) = rayon::join(
        || {
            graph::link(
                &shards,
                &numbering,
                &graph_path,
                config.graph.d_max,
                progress,
            )
        },
        || {
            kerg::write_keywords(
                &shards,
                &numbering,
                &database,
                budget,
                &draft.path.join(VOCABULARY_FILE),
                progress,
            )
        },
    );
    let (links, (costliest, vocabulary_bytes)) = (links?, costliest?);
    let graph = Graph::open(&graph_path)?;
    let inputs = SchemaInputs {
        shards: &Vec::from_iter(&shards),
        graph: &graph,
        settings: &config.graph,
        lexicon: &Lexicon::new(&config.graph.lexicons)?,
    };
    let schema_bytes = write_schema(
        &inputs,
        &draft.path.join(schema_file(&config.graph.lexicons)),
    )?;
    drop(shards);

    let words = costliest.words;
    let triples = members
        .iter()
        .map(|member| member.shard.counts.triples)
        .sum();
    let settings = PairSettings {
        budget,
        d_max: config.graph.d_max,
        triples,
        folder: &draft.path,
    };
    let pairs = kerg::write_pairs(&graph, &database, costliest, &settings, progress)?;
    Ok(Contents {
        number: draft.number,
        published: Timestamp::now(),
        graph: config.graph.clone(),
        pair_budget: budget,
        members,
        links,
        words,
        word_rules: WORD_RULES,
        vocabulary_bytes,
        schema_bytes,
        pairs,
        database: database.finish()?,
    })
}
