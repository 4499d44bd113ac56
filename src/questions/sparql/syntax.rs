//! The syntax tree of a query. It says what the query asks, and `write` decides how that is spelled.

use oxrdf::{Literal, NamedNode, Variable};

use crate::questions::writing::prefixes::Prefixes;

/// An index into [`Select::nodes`].
pub(super) type Slot = usize;

/// A predicate, and whether it is followed backwards.
pub(super) type PathStep = (NamedNode, bool);

/// A variable that stands for nodes.
pub(super) struct NodeVariable {
    pub variable: Variable,
    /// Whether it only lies inside a property path, and so need not be written.
    pub is_hidden: bool,
}

#[derive(Clone)]
pub(super) enum Pattern {
    /// The node is one of these IRIs.
    Among(Slot, Vec<NamedNode>),
    /// The node has this type.
    Class(Slot, NamedNode),
    /// The node has a value for a predicate, which passes a test.
    Value {
        subject: Slot,
        predicate: NamedNode,
        /// The variable for the value, if that is selected.
        variable: Option<Variable>,
        test: ValueTest,
    },
    /// One of the steps leads from the first node to the second, which is its child in the outline.
    Link(Slot, Vec<PathStep>, Slot),
}

#[derive(Clone)]
pub(super) enum ValueTest {
    Any,
    Is(Vec<Literal>),
    /// The text contains a spelling from each list. The spellings are in lower case.
    Contains(Vec<Vec<String>>),
}

impl Pattern {
    /// Returns the nodes that the pattern is about.
    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        let (first, second) = match *self {
            Self::Among(slot, _) | Self::Class(slot, _) | Self::Value { subject: slot, .. } => {
                (slot, None)
            }
            Self::Link(from, _, to) => (from, Some(to)),
        };
        [first].into_iter().chain(second)
    }

    pub(super) fn has(&self, slot: Slot) -> bool {
        self.slots().any(|own| own == slot)
    }
}

/// An `OPTIONAL` pattern for a node's name.
pub(super) struct Name {
    pub subject: Slot,
    pub predicate: NamedNode,
    pub variable: Variable,
    pub language: Option<String>,
}

/// Some patterns, and the endpoint that answers them if they are in a `SERVICE` clause.
pub(super) struct Block {
    pub service: Option<String>,
    /// The patterns. If there is more than one group, each is a subquery.
    pub groups: Vec<Vec<Pattern>>,
    pub names: Vec<Name>,
}

pub(super) struct Select {
    pub nodes: Vec<NodeVariable>,
    /// The selected variables.
    pub variables: Vec<Variable>,
    pub blocks: Vec<Block>,
    pub is_sorted: bool,
    pub limit: usize,
    pub prefixes: Prefixes,
}
