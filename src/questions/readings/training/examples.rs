//! Reads the questions that the model is trained on, and opens their indexes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::base::error::{Error, Result};
use crate::questions::expected::Expected;
use crate::questions::query::{QueryOptions, RowValue, query};
use crate::questions::readings::outline::{Outline, Survey};
use crate::read::generation::Generation;
use crate::storage::store::Folder;

/// The questions are divided into so many parts, and each is read by a model that was trained on the others.
pub(super) const FOLDS: usize = 5;

/// A file of questions, and the index that they are about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct QuestionFile {
    /// The name of the set that it belongs to. Each set is reported and weighed by itself.
    pub set: String,
    /// Its path.
    pub questions: PathBuf,
    /// The folder of the index.
    pub index: PathBuf,
}

impl QuestionFile {
    /// Names a file.
    pub fn new(set: String, questions: PathBuf, index: PathBuf) -> Self {
        Self {
            set,
            questions,
            index,
        }
    }
}

#[derive(Deserialize)]
pub(super) struct Line {
    pub text: String,
    pub lang: String,
    pub kind: String,
    /// For a translation, the place of its English question in the file of those. It is in the same fold as that.
    of: Option<usize>,
    /// A question without one has that of its query, which is then SPARQL.
    answer: Option<Expected>,
    /// The query that the answer came from, in any language.
    #[serde(default)]
    pub query: String,
}

pub(super) struct Example {
    pub line: Line,
    pub answer: Expected,
    pub set: usize,
    pub graph: usize,
    pub fold: usize,
    /// Whether its set has many graphs.
    pub is_of_many: bool,
}

pub(super) struct Graph {
    pub generation: Generation,
    pub survey: Survey,
    pub is_large: bool,
}

pub(super) struct Examples {
    pub sets: Vec<String>,
    pub graphs: Vec<Graph>,
    pub all: Vec<Example>,
}

impl Examples {
    /// A set of many graphs is divided by graph, so that no model has seen the graph that it is asked about.
    pub(super) fn read(files: &[QuestionFile]) -> Result<Self> {
        let mut examples = Self {
            sets: Vec::new(),
            graphs: Vec::new(),
            all: Vec::new(),
        };
        let mut graphs = BTreeMap::<&Path, usize>::new();
        for file in files {
            if !examples.sets.contains(&file.set) {
                examples.sets.push(file.set.clone());
            }
            let set = examples
                .sets
                .iter()
                .position(|it| *it == file.set)
                .unwrap_or(0);
            if !graphs.contains_key(&*file.index) {
                graphs.insert(&file.index, examples.graphs.len());
                let generation = Generation::open(&Folder::new(&file.index)?)?;
                examples.graphs.push(Graph {
                    is_large: Outline::is_large(&generation)?,
                    generation,
                    survey: Survey::default(),
                });
            }
            let graph = graphs[&*file.index];
            let is_of_many = files.iter().filter(|it| it.set == file.set).count() >= FOLDS;
            let text = std::fs::read_to_string(&file.questions)
                .map_err(|cause| Error::io("read", &file.questions, cause))?;
            let mut count = 0;
            for line in serde_json::Deserializer::from_str(&text).into_iter::<Line>() {
                let mut line = line.map_err(|cause| {
                    Error::input(format_args!("{}: {cause}", file.questions.display()))
                })?;
                if line.lang == "en" || line.of.is_some() {
                    let fold = if is_of_many {
                        graph
                    } else {
                        line.of.unwrap_or(count)
                    } % FOLDS;
                    let answer = line.answer.take().map_or_else(
                        || answer_of(&line.query, &examples.graphs[graph].generation),
                        Ok,
                    )?;
                    examples.all.push(Example {
                        is_of_many,
                        line,
                        answer,
                        set,
                        graph,
                        fold,
                    });
                    count += 1;
                }
            }
        }
        Ok(examples)
    }
}

fn answer_of(sparql: &str, generation: &Generation) -> Result<Expected> {
    let result = query(generation, sparql, &QueryOptions::default())?;
    let spellings = |cell: Option<RowValue<'_>>| match cell {
        Some(RowValue::Iri(text) | RowValue::Blank(text) | RowValue::Literal(text)) => {
            vec![text.into()]
        }
        _ => Vec::new(),
    };
    let rows = || {
        result
            .rows
            .values()
            .into_iter()
            .map(|row| row.into_iter().map(spellings).collect())
    };
    Ok(result
        .boolean()
        .map_or_else(|| Expected::Rows(rows().collect()), Expected::Boolean))
}
