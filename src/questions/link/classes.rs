//! Says whether the classes of two groups let their records be one thing. A person is never the painting that has their name.

use foldhash::HashSet;

use super::records::Records;
use crate::base::error::Result;
use crate::base::ids::{SchemaId, SourceId};
use crate::language::lexicon::Kind;
use crate::read::generation::NodeReader;

/// What it counts against a pair that one is a person, an organisation or a place, and the other's class says something else.
const OTHER_KIND_BITS: f32 = -5.0;
/// The same, for a thing of a telling class and a mere concept, which may as well be a word for something else.
const GENERIC_BITS: f32 = -1.0;

/// What is known of the class of one group.
struct Class {
    source: SourceId,
    /// The class and those above it. It is empty if the class says nothing of what its members are.
    line: Vec<SchemaId>,
    kinds: u8,
}

pub(super) struct Classes {
    groups: Vec<Class>,
    /// The classes that each source has records of.
    used: HashSet<(SourceId, SchemaId)>,
}

impl Classes {
    pub(super) fn new(records: &Records, nodes: NodeReader<'_>) -> Result<Self> {
        let lexicon = nodes.generation.lexicon()?;
        let mut groups = Vec::new();
        for group in &records.groups {
            let mut own = Class {
                source: group.source,
                line: Vec::new(),
                kinds: 0,
            };
            if let Some(class) = group.class
                && !lexicon.is_generic(nodes.schema.iri_of(class)?)
            {
                own.line = [class]
                    .into_iter()
                    .chain(nodes.schema.ancestors(class)?)
                    .collect();
                own.kinds =
                    nodes.schema.traits(class)?.kinds() & (Kind::Agent.bit() | Kind::Place.bit());
            }
            groups.push(own);
        }
        let used = records
            .groups
            .iter()
            .filter_map(|it| Some((it.source, it.class?)))
            .collect();
        Ok(Self { groups, used })
    }

    /// What the classes say of a pair, in bits, or `None` if they rule it out.
    pub(super) fn bits(&self, groups: [u32; 2]) -> Option<f32> {
        let [one, other] = groups.map(|it| &self.groups[it as usize]);
        let (own, others) = match (one.line.first(), other.line.first()) {
            (Some(own), Some(others)) => (own, others),
            (None, None) => return Some(0.0),
            _ => return Some(GENERIC_BITS),
        };
        if one.line.contains(others) || other.line.contains(own) || one.kinds & other.kinds != 0 {
            return Some(0.0);
        }
        // A source that has both classes tells them apart.
        let has_both =
            self.used.contains(&(one.source, *others)) || self.used.contains(&(other.source, *own));
        match (one.kinds, other.kinds) {
            _ if has_both => None,
            (0, 0) => Some(0.0),
            (0, _) | (_, 0) => Some(OTHER_KIND_BITS),
            _ => None,
        }
    }
}
