//! Reads the languages that a client accepts, by RFC 9110, section 12.5.4.

use std::cmp::Reverse;

use axum::http::HeaderMap;
use axum::http::header::ACCEPT_LANGUAGE;
use itertools::Itertools;

use crate::{Options, SuggestOptions};

/// The name of the option that the header stands in for.
pub(super) const LANG: &str = "lang";
/// Further languages of a header are passed over.
const MAX_ACCEPTED: usize = 16;

/// The languages of `Accept-Language`, best first, as the option takes them. A user does not write the header, so
/// what is wrong in it is passed over, and so is `*`.
pub(super) fn accepted(headers: &HeaderMap) -> String {
    let values = headers.get_all(ACCEPT_LANGUAGE).iter();
    let ranges = values
        .flat_map(|it| it.to_str())
        .flat_map(|it| it.split(','));
    let rated = ranges.filter_map(|range| {
        let (tag, weight) = range.split_once(';').unwrap_or((range, "q=1"));
        let weight = weight.trim().strip_prefix(['q', 'Q'])?.strip_prefix('=')?;
        let quality = (weight.parse::<f32>().ok()? * 1000.0).round() as u32;
        let tag = tag.trim();
        ((1..=1000).contains(&quality) && is_tag(tag)).then_some((quality, tag))
    });
    let best = rated.sorted_by_key(|&(quality, _)| Reverse(quality));
    best.take(MAX_ACCEPTED).map(|(_, tag)| tag).join(",")
}

fn is_tag(text: &str) -> bool {
    let mut options = SuggestOptions::parameters().iter();
    !text.is_empty() && options.any(|option| option.name == LANG && option.accepts(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_quality_comes_first_and_what_is_wrong_is_passed_over() {
        for (header, expected) in [
            ("nl", "nl"),
            ("en;q=0.5, de-CH , fr ; Q=0.8,nl", "de-CH,nl,fr,en"),
            ("de;q=0, fr;q=0.001, *;q=0.5", "fr"),
            ("de_DE, nl;q=much, fr;q=2, it;q=-1, es;q=NaN,, en", "en"),
            ("*", ""),
        ] {
            let headers = HeaderMap::from_iter([(ACCEPT_LANGUAGE, header.parse().unwrap())]);
            assert_eq!(accepted(&headers), expected, "{header}");
        }
    }
}
