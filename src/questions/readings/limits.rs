//! How far the search for readings goes. Each limit counts terms or drafts, and never time.

/// The limits for indexes of one size.
pub(super) struct Limits {
    /// The width of the beam, and how much worse than its best a draft in it may be.
    pub drafts: usize,
    pub margin: f32,
    /// So many things are looked into, and as many values.
    pub anchors: usize,
    /// So many ways to begin a reading are kept at one position.
    pub openings: usize,
    /// A mention may go to so many of the variables that words were last about.
    pub recent: usize,
    /// No further path from a spot is begun once there are so many.
    pub paths: usize,
    /// So many terms may be visited to see whether anything passes a draft.
    pub check_work: u64,
}

pub(super) const SMALL: Limits = Limits {
    drafts: 24,
    margin: 8.0,
    anchors: 16,
    openings: 24,
    recent: 5,
    paths: 300,
    check_work: 600,
};

/// In a large index each draft takes more work, and the data rules out more of them.
pub(super) const LARGE: Limits = Limits {
    drafts: 12,
    margin: 7.0,
    anchors: 11,
    openings: 12,
    recent: 3,
    paths: 160,
    check_work: 250,
};
