//! How good are each model's plans? Precision and recall at k, as in Tran et al., section 5.

mod generate;
mod judge;
mod measures;
mod trial;

use serde::{Deserialize, Serialize};

pub(crate) use generate::Generator;
pub(crate) use measures::{Evaluation, Intent, ModelFigures, Slice};
pub(crate) use trial::{Ranked, Trial};

use crate::route::Model;

/// From the coarsest to the exact.
pub(crate) const MODELS: [Model; 4] = [Model::Ks, Model::D, Model::S, Model::E];

/// A query, with what is known of its right answers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct TestQuery {
    pub keywords: Vec<String>,
    /// The sources that were meant.
    #[serde(default)]
    pub drawn_from: Vec<String>,
    /// Every valid plan.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plans: Option<Vec<KnownPlan>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct KnownPlan {
    pub sources: Vec<String>,
}

#[cfg(test)]
mod tests;
