//! The parts from which a query is written, in SPARQL and in English. `sparql` and `readings` share them.

pub(crate) mod layout;
pub(crate) mod prefixes;
pub(crate) mod terms;
pub(crate) mod variables;
pub(crate) mod words;
