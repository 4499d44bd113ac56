//! The two indexes that routing reads, from Tran, Zhang and Studer, "Summary Models for Routing
//! Keywords to Linked Data Sources".
//!
//! KS, the keyword set, maps a word to the sources and elements that mention it. A KERG, or
//! keyword-element relationship graph, maps two words to a *pair posting*, which says where they
//! are connected. It has three levels: sources (D-KERG), classes (S-KERG) and elements (E-KERG).
//!
//! There are too many pairs of words to store them all. Each level stores the pairs among a list of
//! words, which it is said to *cover*, and any other posting is derived from the graph when needed.
//! A large index stores only the `near` pairs, and `halves`, which spare that most of its work. `layers` joins what a whole
//! build has stored with what refreshes have added.

mod batch_search;
mod block_search;
mod budget;
mod builder;
mod codec;
mod costliest;
mod estimate;
mod halves;
mod keywords;
mod layers;
mod level;
mod near;
mod posting;
mod ranks;
mod sets;
mod sizes;
mod stored;
mod vocabulary;
mod writer;

pub(crate) use block_search::{CoveredWords, Found};
pub(crate) use budget::{stores_near_pairs, stores_pairs, write_pairs};
pub(crate) use codec::Connection;
pub(crate) use halves::{HalfMaker, MIN_HALF_ELEMENTS};
pub(crate) use keywords::{
    KeywordWriter, WordHolder, WordList, WordPosting, merge_words, write_layer,
};
pub(crate) use layers::{NearWord, Patch, Postings, Touched};
pub(crate) use level::{Group, Level};
pub(crate) use near::{NameLists, NameMention, NearPosting};
pub(crate) use posting::{KeyCursor, PairPosting, Seeds};
pub use sizes::{LevelSize, PairSizes};
pub(crate) use stored::{StoredWord, stored_posting};
pub(crate) use vocabulary::Vocabulary;
pub(crate) use writer::{PostingHelpers, PostingWriter};
