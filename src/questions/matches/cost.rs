//! What a match, a matched thing and a link cost. docs/internals/ask.md gives the reasons.
//!
//! A cost is roughly the bits that it takes to explain the query, in hundredths of a bit. Costs are
//! whole numbers, so that ties are exact.

use crate::storage::schema::Card;

/// A cost, in hundredths of a bit.
pub(crate) type Cost = u32;

// Matching a run of words in a text.

/// Each run of words that is matched in a text. So one name is cheaper than its words apart.
pub(crate) const SPAN: Cost = 250;
pub(crate) const ALIAS: Cost = 100;
pub(crate) const IDENTIFIER: Cost = 120;
pub(crate) const LOCAL_NAME: Cost = 110;
/// The node is only pointed to, and no source says anything of it.
pub(crate) const UNDESCRIBED: Cost = 100;
pub(crate) const OTHER_TEXT: Cost = 330;
/// The least doubt of a match in a text that is too long for a name: that of one with 15 spare words.
pub(crate) const LONG_TEXT: Cost = OTHER_TEXT + 290;
/// The text belongs to a label, a title or another structural node of the thing.
pub(crate) const IN_PART: Cost = 30;
pub(crate) const FOREIGN_LANGUAGE: Cost = 30;
/// Each word that comes before the one typed before it.
pub(crate) const OUT_OF_ORDER: Cost = 70;
/// Each word of the text that lies between two that were typed.
pub(crate) const GAP: Cost = 30;
/// Each stop word of a name that was not typed, and each word in brackets: "Mercury (planet)".
pub(crate) const SPARE_STOP_WORD: Cost = 25;
/// The text differs from what was typed in symbols such as `+` and `#`.
pub(crate) const OTHER_SYMBOLS: Cost = 300;
/// The text has the parts of a number in another order, as `2.14` has those of `14.2`.
pub(crate) const OTHER_NUMBER: Cost = 300;
/// The text differs in a unit such as `%`.
pub(crate) const OTHER_UNIT: Cost = 150;
pub(crate) const DEPRECATED: Cost = 400;
/// A thing costs this much less for each doubling of its links.
pub(super) const PER_DOUBLING_OF_LINKS: u16 = 33;

// The forms of a word.

/// The word has other forms of its Arabic letters, or the digits of another script.
pub(crate) const KEYBOARD: Cost = 10;
/// One of the two words has `ü` where the other has `ue`, or the like.
pub(crate) const UMLAUT: Cost = 30;
/// The word was typed with accents, and the text has others or none.
pub(crate) const OTHER_ACCENTS: Cost = 60;
/// The word was typed without the accents that the text has. This only settles a tie.
pub(crate) const UNTYPED_ACCENTS: Cost = 1;
/// The words differ in the Arabic article.
pub(crate) const ARTICLE: Cost = 50;
pub(crate) const PLURAL: Cost = 50;
/// The text has a plural where the query has a singular.
pub(crate) const PLURAL_IN_TEXT: Cost = 120;
pub(crate) const STEM: Cost = 220;
pub(crate) const SYNONYM: Cost = 110;
/// The lexicon relates the two words, as it does a country and its adjective.
pub(crate) const RELATED: Cost = 200;
pub(crate) const PREFIX: Cost = 100;
/// A likely spelling of a word that the index does not have.
pub(crate) const UNKNOWN_WORD: Cost = 150;
/// The same, two typos away.
pub(crate) const DISTANT_WORD: Cost = 260;
/// A word that the index has is taken as a typo of another.
pub(crate) const TYPO: Cost = 400;

// Classes and links.

/// Some words are taken as a class or a relation.
pub(crate) const SCHEMA_MATCH: Cost = 120;
/// A link between two things that the query does not name.
pub(crate) const UNNAMED_STEP: Cost = 150;
/// A link to a structural node, or between two nodes that are one thing.
pub(crate) const SHORT_STEP: Cost = 30;

/// The sum of the prices whose conditions hold.
pub(crate) fn of_those(prices: impl IntoIterator<Item = (bool, Cost)>) -> Cost {
    let applying = prices.into_iter().filter(|&(applies, _)| applies);
    applying.map(|(_, price)| price).sum()
}

/// `weight` for each doubling of `count`.
fn per_doubling(weight: u16, count: usize) -> Cost {
    if count <= 1 {
        return 0;
    }
    (f64::from(weight) * (count as f64).log2()) as Cost
}

/// For the words of a text that the query lacks. They weigh more in a name than in a description.
pub(crate) fn spare_words(count: usize, is_name: bool) -> Cost {
    match count {
        0 => 0,
        _ if is_name => 30 + per_doubling(130, count + 1),
        _ => 30 + per_doubling(65, count + 1),
    }
}

/// For a link that is one of `siblings` like links at the node that it leads to.
pub(crate) fn fan(siblings: usize) -> Cost {
    per_doubling(55, siblings)
}

/// For a thing with so many links. People mostly mean what is well known.
fn obscurity(links: usize) -> Cost {
    300_u32.saturating_sub(per_doubling(PER_DOUBLING_OF_LINKS, links + 1))
}

/// For a thing that is little known, or out of use.
pub(crate) fn of_thing(card: &Card) -> Cost {
    // An IRI that several sources point to is well known, though none of them describes it.
    let is_undescribed = card.prominence < 3 && !card.is_described;
    obscurity(card.prominence as usize)
        + of_those([
            (is_undescribed, UNDESCRIBED),
            (card.is_deprecated, DEPRECATED),
        ])
}
