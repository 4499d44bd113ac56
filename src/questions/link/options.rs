//! What a caller can ask of [`Index::link`](crate::Index::link).

use super::decisions::LinkDecision;

/// The options of [`Index::link`](crate::Index::link).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LinkOptions {
    /// Use exactly these sources, as if the others were not in the index. None means all.
    pub sources: Vec<String>,
    /// Work as if these sources were not in the index.
    pub exclude: Vec<String>,
    /// The least probability of a link that is proposed, from 0 to 1.
    pub min_probability: f64,
    /// What a person has accepted or rejected. Of two decisions on the same nodes, the later counts.
    pub decisions: Vec<LinkDecision>,
    /// How many bytes of memory to stay within, by working in temporary files: by default half of the machine's.
    pub memory: Option<u64>,
    /// How many threads to use: by default one for each core.
    pub threads: Option<usize>,
}

impl Default for LinkOptions {
    fn default() -> Self {
        Self {
            sources: Vec::new(),
            exclude: Vec::new(),
            min_probability: 0.75,
            decisions: Vec::new(),
            memory: None,
            threads: None,
        }
    }
}
