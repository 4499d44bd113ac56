//! What each part of an answer costs, beside its matches and unnamed links. docs/internals/ask.md gives
//! the reasons.

pub(super) use crate::questions::matches::cost::*;

/// Answers that cost this much more than the best one are not returned.
pub(super) const MARGIN: Cost = 500;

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

pub(super) const NAMED_STEP: Cost = 40;
/// A link from a concept to what lies under it.
pub(super) const MEMBER_STEP: Cost = 60;
/// A word such as "types" names such a link.
pub(super) const MEMBER_WORD: Cost = SCHEMA_MATCH / 2;
/// Each unnamed link between things after the first.
pub(super) const FURTHER_STEP: Cost = 60;
/// A link from one cell of an `rdf:List` to the next.
pub(super) const LIST_STEP: Cost = 1;
/// A link from a redirect or a replaced term to its target.
pub(super) const POINTER_STEP: Cost = 30;
/// A relation is called by the name of its inverse.
pub(super) const BY_INVERSE: Cost = 20;
/// The doubt in a thing that is linked only to what lies above a match: a museum of a country need not be in its region.
pub(super) const FROM_ABOVE: Cost = 400;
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
/// The answer is a redirect or a replaced term that the query names.
pub(super) const ONLY_POINTS: Cost = 400;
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

/// A cost in bits.
pub(super) fn in_bits(cost: Cost) -> f64 {
    f64::from(cost) / 100.0
}
