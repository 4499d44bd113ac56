//! Builds what a generation holds besides its shards: the graph that links them, the keyword index
//! (KS), the schema, and the half and pair postings.

use std::path::Path;

use jiff::Timestamp;

use super::cluster::Coordinator;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::language::text::WORD_RULES;
use crate::settings::config::{Config, PairBudget};
use crate::storage::graph::{self, Graph, LinkCounts, Numbering, UnlabelledGraph};
use crate::storage::kerg::{self, PostingHelpers, PostingWriter, WordList};
use crate::storage::manifest::{Contents, DATABASE_FOLDER, GRAPH_FILE, Member, VOCABULARY_FILE};
use crate::storage::shard::Shard;
use crate::storage::store::{DatabaseWriter, Draft, FORMAT};

/// A draft generation that has its shards, and nothing else yet.
pub(super) struct Assembly<'a> {
    pub config: &'a Config,
    pub members: Vec<Member>,
    pub shards: Vec<Shard>,
    pub draft: &'a Draft,
    pub progress: &'a dyn Progress,
    /// The workers that share a whole build. A patch is always made here.
    pub coordinator: Option<&'a Coordinator<'a>>,
}

/// How far the graph has come when the keyword index is done.
enum Linked {
    Unlabelled(Box<UnlabelledGraph>),
    /// The coordinator of a cluster labels it while the workers list the keywords.
    Whole(LinkCounts),
}

impl<'a> Assembly<'a> {
    pub(super) fn new(
        config: &'a Config,
        members: Vec<Member>,
        draft: &'a Draft,
        progress: &'a dyn Progress,
        coordinator: Option<&'a Coordinator<'a>>,
    ) -> Result<Self> {
        let open = |member: &Member| Shard::open(&draft.path.join(member.file()));
        Ok(Self {
            config,
            shards: members.iter().map(open).collect::<Result<_>>()?,
            members,
            draft,
            progress,
            coordinator,
        })
    }

    /// Writes the other files, by patching those of the `old` generation if that pays. Returns their
    /// description for the manifest.
    pub(super) fn write(&self, old: Option<(&Contents, &Path)>) -> Result<Contents> {
        let refreshed = old.map(|(contents, folder)| self.refresh(contents, folder));
        match refreshed.transpose()?.flatten() {
            Some(contents) => Ok(contents),
            None => self.build_whole(),
        }
    }

    pub(super) fn triples(&self) -> u64 {
        self.members.iter().map(|it| it.shard.counts.triples).sum()
    }

    fn build_whole(&self) -> Result<Contents> {
        let shards = &self.shards;
        let progress = self.progress;
        let folder = &self.draft.path;
        let numbering = Numbering::new(shards)?;
        let graph_path = folder.join(GRAPH_FILE);
        let database = DatabaseWriter::create(&folder.join(DATABASE_FOLDER))?;
        let budget = self.config.pair_budget;
        let d_max = self.config.graph.d_max;
        let mut words = WordList::new(budget);
        let vocabulary_path = folder.join(VOCABULARY_FILE);
        let divided = self
            .coordinator
            .map(|it| it.divide(&self.members, shards, folder, &numbering));
        let divided = divided.transpose()?;
        // The graph and the keyword index need only the shards. The rest needs the graph.
        let (linked, words) = match &divided {
            None => rayon::join(
                || {
                    graph::link(shards, &numbering, &graph_path, progress)
                        .map(Box::new)
                        .map(Linked::Unlabelled)
                },
                || {
                    let sources = (&shards[..], &Vec::from_iter(numbering.sources())[..]);
                    let each = |word: &[u8], elements| words.push(word, elements);
                    kerg::write_layer(sources, &numbering, &database, progress, each)?;
                    words.write(&vocabulary_path)
                },
            ),
            Some(divided) => {
                let links = divided.link(&graph_path, d_max)?;
                divided.take_keywords(&database, &mut words)?;
                (Ok(Linked::Whole(links)), words.write(&vocabulary_path))
            }
        };
        let mut linked = linked?;
        let (costliest, vocabulary_bytes) = words?;
        if let Some(divided) = divided.as_ref().filter(|_| budget != PairBudget::None) {
            divided.share_graph(&graph_path, d_max)?;
        }
        let graph = match &mut linked {
            Linked::Unlabelled(graph) => graph.open()?,
            Linked::Whole(_) => Graph::open(&graph_path)?,
        };
        let words = costliest.words;
        let label_and_write_pairs = || -> Result<_> {
            let links = match linked {
                Linked::Unlabelled(graph) => graph.label(d_max, progress)?,
                Linked::Whole(links) => links,
            };
            let writer = PostingWriter {
                graph: &Graph::open(&graph_path)?,
                shards,
                database: &database,
                d_max,
                helpers: divided.as_ref().map(|it| it as &dyn PostingHelpers),
                progress,
            };
            let pairs = kerg::write_pairs(writer, costliest, budget, self.triples(), folder)?;
            Ok((links, pairs))
        };
        let (written, schema_bytes) = rayon::join(label_and_write_pairs, move || {
            self.write_meaning(&graph, None)
        });
        let (links, pairs) = written?;
        Ok(Contents {
            schema_bytes: schema_bytes?,
            pairs,
            has_near_pairs: kerg::stores_near_pairs(budget),
            number: self.draft.number,
            format: FORMAT,
            published: Timestamp::now(),
            graph: self.config.graph.clone(),
            pair_budget: budget,
            members: self.members.clone(),
            links,
            words,
            word_rules: WORD_RULES,
            vocabulary_bytes,
            database: database.finish()?,
            patch: None,
        })
    }
}
