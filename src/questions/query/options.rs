//! What a caller can ask of [`Index::query`](crate::Index::query).

use crate::settings::options::options;

options! {
    /// The options of [`Index::query`](crate::Index::query).
    pub struct QueryOptions {
        /// The most rows or triples to return. Without it, all are returned.
        k: Option<usize> = None, min(1);
        /// How many rows or triples to skip, for the next page.
        offset: usize = 0;
        /// Stop a query that holds more than about this many MiB of rows.
        max_mib: usize = 1024, min(1), served_max(1024), value_name("MIB");
        /// The IRIs of the graphs whose union is the default graph. They take the place of FROM.
        default_graph: Vec<String> = Vec::new(), not_served();
        /// The IRIs of the named graphs. They take the place of FROM NAMED.
        named_graph: Vec<String> = Vec::new(), not_served();
    }
    with [sources timeout]
}
