//! The stretch of a text that shows a keyword.

use std::ops::Range;

use super::Analyser;

/// The bytes of context kept on each side of the words, in a text too long to show whole.
const CONTEXT: usize = 60;
const ELLIPSIS: &str = "…";

/// A text, cut around a keyword's words if long, and the places of those words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Excerpt {
    pub text: String,
    /// Ascending and apart.
    pub highlights: Vec<Range<usize>>,
    /// How many of the keyword's words the whole text mentions.
    pub words_found: usize,
    /// How many words the whole text has.
    pub length: usize,
}

impl Excerpt {
    /// None if `text` mentions none of `words`.
    pub(crate) fn find(analyser: &mut Analyser, text: &str, words: &[String]) -> Option<Self> {
        let mut found = vec![false; words.len()];
        let mut places = Vec::new();
        let length = analyser.mentions(text, |word, place| {
            if let Some(which) = words.iter().position(|wanted| wanted == word) {
                found[which] = true;
                places.push(place);
            }
        });
        let places = merged(places);
        let shown = window(text, places.first()?);
        let opening = if shown.start > 0 { ELLIPSIS } else { "" };
        let closing = if shown.end < text.len() { ELLIPSIS } else { "" };
        let shifted = |at: usize| at - shown.start + opening.len();
        let highlights = places.iter().filter(|place| place.end <= shown.end);
        Some(Self {
            text: [opening, &text[shown.clone()], closing].concat(),
            highlights: highlights
                .map(|place| shifted(place.start)..shifted(place.end))
                .collect(),
            words_found: found.iter().filter(|&&found| found).count(),
            length,
        })
    }
}

fn merged(mut places: Vec<Range<usize>>) -> Vec<Range<usize>> {
    places.sort_unstable_by_key(|place| place.start);
    places.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    places
}

/// The part of `text` to show, cut at spaces where there are any.
fn window(text: &str, place: &Range<usize>) -> Range<usize> {
    if text.len() <= 2 * CONTEXT + place.len() {
        return 0..text.len();
    }
    let mut start = text.floor_char_boundary(place.start.saturating_sub(CONTEXT));
    let mut end = text.ceil_char_boundary(place.end + CONTEXT);
    if start > 0 {
        start += text[start..place.start]
            .find(' ')
            .map_or(0, |space| space + 1);
    }
    if end < text.len() {
        end = text[place.end..end]
            .rfind(' ')
            .map_or(end, |space| place.end + space);
    }
    start..end
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::keyword_words;

    fn marked(text: &str, keyword: &str) -> Option<String> {
        let excerpt = Excerpt::find(&mut Analyser::default(), text, &keyword_words(keyword))?;
        let mut text = excerpt.text;
        for place in excerpt.highlights.iter().rev() {
            text.insert(place.end, ']');
            text.insert(place.start, '[');
        }
        Some(text)
    }

    #[test]
    fn words_are_marked_as_the_text_spells_them() {
        assert_eq!(marked("Café Müller", "muller").unwrap(), "Café [Müller]");
        assert_eq!(marked("XMLParser", "parser").unwrap(), "XML[Parser]");
        assert_eq!(marked("在東京都内", "東京都").unwrap(), "在[東京都]内");
        assert_eq!(marked("Müllers", "muller"), None);
    }

    #[test]
    fn a_long_text_is_cut_around_the_word() {
        let text = format!("{}glacier{}", "früh ".repeat(50), " spät".repeat(50));
        let shown = marked(&text, "glacier").unwrap();
        assert!(
            shown.starts_with("…früh ") && shown.ends_with(" spät…"),
            "{shown}"
        );
        assert!(
            shown.contains(" [glacier] ") && shown.len() < 150,
            "{shown}"
        );
    }
}
