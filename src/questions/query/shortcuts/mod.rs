//! Rewrites a query so that it reads stored counts and values, instead of every triple. The results stay the same.

mod counted;
mod counts;
mod narrow;
mod passing;

use spargebra::algebra::GraphPattern;

use super::dataset::Dataset;
use crate::base::error::Result;

pub(super) fn take(pattern: &mut GraphPattern, dataset: &mut Dataset<'_>) -> Result<()> {
    counted::replace_by_counts(pattern, dataset)?;
    narrow::narrow_filtered(pattern, dataset)
}
