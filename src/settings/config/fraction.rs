//! Reads a share of a whole, such as `"10%"` or `0.1`.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::document::Value;
use crate::base::error::Result;

const MILLION: u32 = 1_000_000;

/// A share from none to all, in millionths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fraction(u32);

impl Fraction {
    pub(crate) const fn percent(percent: u32) -> Self {
        Self(percent * (MILLION / 100))
    }

    /// Whether `part` is more than this share of `whole`.
    pub(crate) fn is_exceeded_by(self, part: u64, whole: u64) -> bool {
        u128::from(part) * u128::from(MILLION) > u128::from(whole) * u128::from(self.0)
    }

    /// A bare number over 1 is refused, as `10` may be meant as a count or as a percentage.
    pub(super) fn read(value: Value<'_>) -> Result<Self> {
        let text = value.as_number_text().unwrap_or_default();
        let share = match text.strip_suffix('%') {
            Some(percent) => percent.trim_end().parse().map(|it: f64| it / 100.0),
            None => text.parse(),
        };
        share
            .ok()
            .filter(|share| (0.0..=1.0).contains(share))
            .map(|share| Self((share * f64::from(MILLION)).round() as u32))
            .ok_or_else(|| value.must_be(r#"a share from "0%" to "100%", such as "25%" or 0.25"#))
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}%", f64::from(self.0) / f64::from(MILLION / 100))
    }
}
