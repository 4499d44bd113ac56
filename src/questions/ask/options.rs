//! What a caller can ask of [`Index::ask`](crate::Index::ask).

use crate::settings::options::options;

options! {
    /// The options of [`Index::ask`](crate::Index::ask).
    pub struct AskOptions {
        /// The most answers to return.
        k: usize = 10, min(1), served_max(1000);
        /// How many of the best answers to skip, for the next page.
        offset: usize = 0, served_max(10_000);
        /// Answer only with members of this class, given by its IRI or a CURIE.
        class: Option<String> = None, value_name("IRI");
        /// Give the result of this reading of the question, and not of the likeliest, which is 1.
        reading: Option<usize> = None, value_name("N");
        /// Also report how each word was looked up, and the work done.
        explain: bool = false;
    }
    with [sources lang timeout matching]
}
