//! Prices the language of a value, so that the wanted one of a node's values comes first.

use foldhash::HashMap;

use super::cost::{self, Cost};
use crate::base::error::Result;
use crate::base::ids::SchemaId;
use crate::read::generation::{Attribute, Literals, NodeReader};
use crate::storage::shard::language_rank;

/// The languages of the values of one node.
pub(super) struct ValueLanguages<'v> {
    nodes: NodeReader<'v>,
    attributes: &'v [Attribute],
    /// For each predicate, the best rank of an asked language among its values, and the least that one usually costs.
    best: HashMap<SchemaId, (Option<usize>, Cost)>,
}

impl<'v> ValueLanguages<'v> {
    pub(super) fn new(nodes: NodeReader<'v>, attributes: &'v [Attribute]) -> Self {
        Self {
            nodes,
            attributes,
            best: HashMap::default(),
        }
    }

    /// What a value with this tag costs. Asked languages only choose among the values of a predicate. The cheapest of
    /// those costs what it would without them, so they do not change the order of things.
    pub(super) fn cost(&mut self, predicate: SchemaId, tag: &str) -> Result<Cost> {
        if self.nodes.asked_languages().is_empty() || !tag.starts_with('@') {
            return Ok(self.usual_cost(tag));
        }
        let (best, least) = match self.best.get(&predicate) {
            Some(&known) => known,
            None => self.read(predicate)?,
        };
        Ok(match best {
            None => self.usual_cost(tag),
            _ if self.nodes.asked_rank(tag) == best => least,
            _ => least + cost::FOREIGN_VALUE,
        })
    }

    fn usual_cost(&self, tag: &str) -> Cost {
        let languages = self.nodes.generation.languages();
        cost::FOREIGN_VALUE * Cost::from(language_rank(tag, languages) > languages.len())
    }

    fn read(&mut self, predicate: SchemaId) -> Result<(Option<usize>, Cost)> {
        let mut literals = Literals::new(self.nodes.generation);
        let mut best = None;
        let mut least = cost::FOREIGN_VALUE;
        for attribute in self
            .attributes
            .iter()
            .filter(|it| it.predicate == predicate)
        {
            let (tag, _) = literals.read(attribute)?;
            best = self.nodes.asked_rank(tag).into_iter().chain(best).min();
            least = least.min(self.usual_cost(tag));
        }
        self.best.insert(predicate, (best, least));
        Ok((best, least))
    }
}
