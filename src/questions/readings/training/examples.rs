//! Reads the questions that the model is trained on, and opens their indexes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::base::error::{Error, Result};
use crate::questions::expected::Expected;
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
    pub answer: Expected,
    /// The query that the answer came from, in any language.
    #[serde(default)]
    pub query: String,
}

pub(super) struct Example {
    pub line: Line,
    pub set: usize,
    pub graph: usize,
    pub fold: usize,
}

pub(super) struct Graph {
    pub generation: Generation,
    pub survey: Survey,
    pub folder: PathBuf,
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
                    folder: file.index.clone(),
                });
            }
            let graph = graphs[&*file.index];
            let is_one_of_many = files.iter().filter(|it| it.set == file.set).count() >= FOLDS;
            let text = std::fs::read_to_string(&file.questions)
                .map_err(|cause| Error::io("read", &file.questions, cause))?;
            let mut count = 0;
            for line in serde_json::Deserializer::from_str(&text).into_iter::<Line>() {
                let line = line.map_err(|cause| {
                    Error::input(format_args!("{}: {cause}", file.questions.display()))
                })?;
                if line.lang == "en" {
                    if is_one_of_many
                        && std::env::var("PART").is_ok_and(|it| {
                            super::super::reading::hash_of(&line.text) % it.parse::<u64>().unwrap()
                                != 0
                        })
                    {
                        continue;
                    }
                    let fold = if is_one_of_many { graph } else { count } % FOLDS;
                    examples.all.push(Example {
                        line,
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
