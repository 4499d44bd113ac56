//! What a caller can ask of [`Index::describe`](crate::Index::describe).

use crate::options::options;

options! {
    /// The options of [`Index::describe`](crate::Index::describe).
    pub struct DescribeOptions {
        /// The most statements to return.
        k: usize = 100, min(1), served_max(1000);
        /// How many statements to skip, for the next page.
        offset: usize = 0;
    }
    with [sources timeout]
}
