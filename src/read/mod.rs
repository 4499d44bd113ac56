//! What every question reads from an open index: nodes, names, identity and keywords.

pub(crate) mod fit;
pub(crate) mod generation;
pub(crate) mod keyword;
pub(crate) mod matching;
pub(crate) mod proof;
