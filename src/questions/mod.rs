//! A folder for each question that an index answers, under the name of its command. `matches` has what
//! `ask` and `route` share, `writing` what `sparql` and `readings` do, and `expected` what `eval` and `readings` do.

pub(crate) mod ask;
pub(crate) mod describe;
pub(crate) mod eval;
mod expected;
pub(crate) mod link;
mod matches;
pub(crate) mod paths;
pub(crate) mod profile;
pub(crate) mod query;
pub(crate) mod query_file;
pub(crate) mod readings;
pub(crate) mod reconcile;
pub(crate) mod route;
pub(crate) mod search;
pub(crate) mod sparql;
pub(crate) mod suggest;
mod translation;
mod writing;

#[cfg(test)]
mod tests;
