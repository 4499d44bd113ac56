//! The near pairs: the pair postings of all name words within one link, which are the paper's 1-KERG.
//!
//! A *name word* of a node is one that some element of it mentions in a name. A posting lists pairs of
//! nodes that are equal or linked, and of which each has one of the two words. Twins have the same
//! links, and classes and sources are ranges of elements, so that one list serves all three levels.
//!
//! Words go by their hashes, so the layers and the machines of a build need no common numbering. Words
//! with the same hash share their postings, which does no harm: every stored pair of nodes is near, and
//! a reader keeps those that have its words. What is missing is certain not to exist.
//!
//! A posting is stored under the rarer of its words, the *owner*. A *crowded* node has so many name
//! words that their pairs would take too much room. So an owner has two *loose* lists, which belong to
//! each of its postings: its links to crowded nodes, and its own crowded nodes, whose links are read
//! from the graph.

mod codec;
mod lists;
mod posting;
mod reader;
mod writer;

pub(crate) use lists::{NameLists, NameMention};
pub(crate) use posting::NearPosting;
pub(super) use reader::Entry;
