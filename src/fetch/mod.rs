//! Gets data from elsewhere: dumps, SPARQL endpoints and catalogues.

pub(crate) mod catalog;
pub(crate) mod crawl;
pub(crate) mod due;
pub(crate) mod remote;
