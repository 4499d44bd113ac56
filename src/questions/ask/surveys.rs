//! Keeps what the readings of earlier questions have found out about an index.

use std::sync::{Arc, Mutex};

use fixedbitset::FixedBitSet;

use crate::base::panics::lock;
use crate::questions::readings::Survey;
use crate::storage::graph::Scope;

/// The survey of all sources, and that of the narrower scope that was last asked about.
#[derive(Default)]
pub(crate) struct Surveys {
    all: Arc<Survey>,
    last: Mutex<Option<(FixedBitSet, Arc<Survey>)>>,
}

impl Surveys {
    /// A survey that serves no other scope.
    pub(super) fn of(&self, scope: &Scope) -> Arc<Survey> {
        let Scope::Only(sources) = scope else {
            return Arc::clone(&self.all);
        };
        let mut last = lock(&self.last);
        last.take_if(|(known, _)| known != sources);
        let (_, survey) = last.get_or_insert_with(|| (sources.clone(), Arc::default()));
        Arc::clone(survey)
    }
}
