//! What is reported about the datasets and files that do not become part of a source.

/// What [`add`](crate::add()) reports about what it does not add.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum AddEvent<'a> {
    /// The catalogue lists this dataset, but offers no RDF of it that may be downloaded.
    #[non_exhaustive]
    NoRdf {
        /// The dataset's title.
        title: &'a str,
    },
    /// The configuration already has a source with the same dumps, or the same endpoint.
    #[non_exhaustive]
    AlreadyListed {
        /// The dataset's title.
        title: &'a str,
        /// The name of that source.
        source: &'a str,
    },
    /// This dataset is a subset of another, whose source has its data.
    #[non_exhaustive]
    Subset {
        /// The subset's title.
        title: &'a str,
        /// The title of the other dataset.
        whole: &'a str,
    },
    /// One of the files or services of a dataset is not used.
    #[non_exhaustive]
    PassedOver {
        /// The dataset's title.
        title: &'a str,
        /// The address, without what may be secret.
        location: &'a str,
        /// Why, as a clause such as "it is not RDF".
        reason: &'a str,
        /// Whether it may hold RDF that the source now lacks.
        may_lose_data: bool,
    },
    /// A part of the catalogue was not read, so datasets may be missing.
    #[non_exhaustive]
    Incomplete {
        /// What went wrong.
        cause: &'a str,
    },
}
