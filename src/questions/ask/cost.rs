//! What each part of an answer costs. docs/internals/ask.md gives the reasons.
//!
//! A cost is roughly the bits that it takes to explain the query, in hundredths of a bit. Costs are
//! whole numbers, so that ties are exact.

/// A cost, in hundredths of a bit.
pub(super) type Cost = u32;

/// Answers that cost this much more than the best one are not returned.
pub(super) const MARGIN: Cost = 500;

// Matching a run of words in a text.

/// Each run of words that is matched in a text. So one name is cheaper than its words apart.
pub(super) const SPAN: Cost = 250;
pub(super) const ALIAS: Cost = 100;
pub(super) const IDENTIFIER: Cost = 120;
pub(super) const LOCAL_NAME: Cost = 110;
/// The node is only pointed to, and no source says anything of it.
pub(super) const UNDESCRIBED: Cost = 100;
pub(super) const OTHER_TEXT: Cost = 330;
/// The text belongs to a label, a title or another structural node of the thing.
pub(super) const IN_PART: Cost = 30;
pub(super) const FOREIGN_LANGUAGE: Cost = 30;
/// Each word that comes before the one typed before it.
pub(super) const OUT_OF_ORDER: Cost = 70;
/// Each word of the text that lies between two that were typed.
pub(super) const GAP: Cost = 30;
/// Each stop word of a name that was not typed, and each word in brackets: "Mercury (planet)".
pub(super) const SPARE_STOP_WORD: Cost = 25;
/// The text differs from what was typed in symbols such as `+` and `#`.
pub(super) const OTHER_SYMBOLS: Cost = 300;
/// The same, for a unit such as `%`.
pub(super) const OTHER_UNIT: Cost = 150;
pub(super) const DEPRECATED: Cost = 400;

// The forms of a word.

/// The word has other forms of its Arabic letters, or the digits of another script.
pub(super) const KEYBOARD: Cost = 10;
/// One of the two words has `ü` where the other has `ue`, or the like.
pub(super) const UMLAUT: Cost = 30;
/// The word was typed with accents, and the text has others or none.
pub(super) const OTHER_ACCENTS: Cost = 60;
/// The word was typed without the accents that the text has. This only settles a tie.
pub(super) const UNTYPED_ACCENTS: Cost = 1;
/// The words differ in the Arabic article.
pub(super) const ARTICLE: Cost = 50;
pub(super) const PLURAL: Cost = 50;
/// The text has a plural where the query has a singular.
pub(super) const PLURAL_IN_TEXT: Cost = 120;
pub(super) const STEM: Cost = 220;
pub(super) const SYNONYM: Cost = 110;
/// The lexicon relates the two words, as it does a country and its adjective.
pub(super) const RELATED: Cost = 200;
pub(super) const PREFIX: Cost = 100;
/// A likely spelling of a word that the index does not have.
pub(super) const UNKNOWN_WORD: Cost = 150;
/// The same, two typos away.
pub(super) const DISTANT_WORD: Cost = 260;
/// A word that the index has is taken as a typo of another.
pub(super) const TYPO: Cost = 400;

// Leaving a word out.

pub(super) const UNMATCHED: Cost = 1800;
/// Added for the word that says most of all.
pub(super) const UNMATCHED_RAREST: Cost = 400;
/// The word could be a class or a relation, and data often lacks or rewords those.
pub(super) const UNMATCHED_SCHEMA_WORD: Cost = 1150;
/// Each word that only the name of one of the answer's sources has. A run of them also costs a [`SPAN`].
pub(super) const IN_SOURCE_NAME: Cost = 400;
pub(super) const UNMATCHED_WEAK: Cost = 450;
pub(super) const UNMATCHED_OPTIONAL: Cost = 200;

// Classes and relations.

pub(super) const SCHEMA_MATCH: Cost = 120;
/// Each word of the name of a class or predicate that the query lacks.
pub(super) const SPARE_SCHEMA_WORD: Cost = 70;
/// The query lacks the last word of a predicate's name, which says what its values are.
pub(super) const HEADLESS_RELATION: Cost = 70;
pub(super) const HEADLESS_CLASS: Cost = 300;
/// The words of one class or relation do not stand together in the query.
pub(super) const SCATTERED: Cost = 100;
/// A class that stands beside a name costs this much less than one that has to be looked for.
pub(super) const APPOSED_CLASS_REBATE: Cost = 110;
pub(super) const SUPER_CLASS: Cost = 40;
pub(super) const SUPER_PROPERTY: Cost = 150;
/// A relation is followed against the direction of its name.
pub(super) const REVERSED: Cost = 30;
/// The same, where the query has it as a noun: "the capital of", or at the end.
pub(super) const REVERSED_NOUN: Cost = 250;
/// A question word alone names a relation of something other than what the query names.
pub(super) const LATE_QUESTION_WORD: Cost = 200;
/// A class and an exact name describe one node, though the query does not join them.
pub(super) const DETACHED_CLASS: Cost = 500;
/// A class in the singular is taken to ask for its members.
pub(super) const SINGULAR_MEMBERS: Cost = 500;
/// A class in the plural asks for its members, and no name narrows them.
pub(super) const ALL_MEMBERS: Cost = 200;

// Links.

/// A link between two things that the query does not name.
pub(super) const UNNAMED_STEP: Cost = 150;
pub(super) const NAMED_STEP: Cost = 40;
/// A link from a concept to what lies under it.
pub(super) const MEMBER_STEP: Cost = 60;
/// Each unnamed link between things after the first.
pub(super) const FURTHER_STEP: Cost = 60;
/// A link to a structural node, or between two nodes that are one thing.
pub(super) const SHORT_STEP: Cost = 30;
/// A link from one cell of an `rdf:List` to the next.
pub(super) const LIST_STEP: Cost = 1;
/// Two trees are joined at a node.
pub(super) const JOIN: Cost = 10;

// What is asked for.

/// The answer is not what the query's first class or relation denotes.
pub(super) const NOT_THE_HEAD: Cost = 450;
/// The query asks for a kind of answer, and this one is known to be of another.
pub(super) const WRONG_KIND: Cost = 600;
pub(super) const UNKNOWN_KIND: Cost = 250;
/// The query is a question, and the answer is a thing that it names.
pub(super) const ALREADY_NAMED: Cost = 500;
/// The answer is a concept that the query names, though in the plural or beside one of its members.
pub(super) const CONCEPT_FOR_PLURAL: Cost = 200;
pub(super) const STRUCTURAL_ANSWER: Cost = 400;
/// A value that the query does not name is chosen by its kind alone.
pub(super) const UNNAMED_VALUE: Cost = 250;
/// The value is in none of the preferred languages.
pub(super) const FOREIGN_VALUE: Cost = 200;
/// The value is the very name that the query calls its thing by.
pub(super) const VALUE_WAS_TYPED: Cost = 400;
/// A word such as "artist" suggests a kind of answer, and this one is not known to be of that kind.
pub(super) const UNLIKE_HEAD: Cost = 150;
/// The answer is reached by links, and its own name has none of the words that lead to it.
pub(super) const NOT_CORROBORATED: Cost = 60;
/// Of several joined things, the answer is another than the one that the query begins with.
pub(super) const NOT_FIRST: Cost = 70;

/// An answer is confident if the doubtful parts of its cost add up to no more than this,
pub(super) const MAX_DOUBT: Cost = 330;
/// or to no more than this if no other reading of the query comes close,
pub(super) const MAX_UNRIVALLED_DOUBT: Cost = 550;
/// and if it costs at most this much more than the best answer.
pub(super) const CONFIDENT_MARGIN: Cost = 150;

/// `weight` for each doubling of `count`.
fn per_doubling(weight: u16, count: usize) -> Cost {
    (f64::from(weight) * (count.max(1) as f64).log2()) as Cost
}

/// For the words of a text that the query lacks. They weigh more in a name than in a description.
pub(super) fn spare_words(count: usize, is_name: bool) -> Cost {
    match count {
        0 => 0,
        _ if is_name => 30 + per_doubling(130, count + 1),
        _ => 30 + per_doubling(65, count + 1),
    }
}

/// For a link that is one of `siblings` like links at the node that it leads to.
pub(super) fn fan(siblings: usize) -> Cost {
    per_doubling(55, siblings)
}

/// For a thing with so many links. People mostly mean what is well known.
pub(super) fn obscurity(links: usize) -> Cost {
    300_u32.saturating_sub(per_doubling(33, links + 1))
}

/// A cost in bits.
pub(super) fn in_bits(cost: Cost) -> f64 {
    f64::from(cost) / 100.0
}
