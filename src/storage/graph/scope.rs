//! Which sources a query is restricted to.

use fixedbitset::FixedBitSet;

use crate::base::ids::SourceId;

/// The sources that a query may use.
#[derive(Clone, Debug)]
pub(crate) enum Scope {
    All,
    Only(FixedBitSet),
}

impl Scope {
    pub(crate) fn of(sources: impl IntoIterator<Item = SourceId>) -> Self {
        Self::Only(sources.into_iter().map(SourceId::index).collect())
    }

    #[inline]
    pub(crate) fn has(&self, source: SourceId) -> bool {
        match self {
            Self::All => true,
            Self::Only(sources) => sources.contains(source.index()),
        }
    }
}
