//! Gets data from elsewhere: dumps, SPARQL endpoints and catalogues.

pub(crate) mod crawl;
pub(crate) mod remote;
