//! The form of a lexicon file. The built-in files and those of users have the same form.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::dictionary::LanguageFile;
use super::grammar::GrammarFile;
use super::list::List;
use super::{Kind, Role};

pub(super) const ENGLISH: &str = include_str!("english.toml");
pub(super) const VOCABULARIES: &str = include_str!("vocabularies.toml");
pub(super) const LANGUAGES: [&str; 3] = [
    include_str!("german.toml"),
    include_str!("french.toml"),
    include_str!("dutch.toml"),
];

/// One lexicon file. Every table may be left out.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct LexiconFile {
    pub words: BTreeMap<WordList, List>,
    pub plurals: BTreeMap<String, String>,
    pub related: BTreeMap<String, List>,
    pub questions: BTreeMap<Kind, List>,
    pub kinds: BTreeMap<Kind, List>,
    pub synonyms: BTreeMap<String, List>,
    pub inverse_synonyms: BTreeMap<String, List>,
    pub grammar: GrammarFile,
    pub language: Option<LanguageFile>,
    pub predicates: BTreeMap<Role, List>,
    pub classes: BTreeMap<ClassList, List>,
    pub descriptions: BTreeMap<DescriptionList, List>,
    pub idioms: BTreeMap<Idiom, List>,
    pub labelled_in: BTreeMap<String, String>,
    pub known_by_label: BTreeMap<String, String>,
    pub prefixes: BTreeMap<String, String>,
}

/// The lists of the table `[words]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum WordList {
    /// Words that say nothing by themselves.
    Stop,
    /// Question words and prepositions that may name a relation.
    Optional,
    /// Words that often belong to the phrasing of a question.
    Weak,
    /// Words that ask for what lies under a concept or class.
    Members,
    /// Words that join a class to the name of one of its members.
    Naming,
    /// Words that tell apart things whose names are otherwise the same.
    Distinguishing,
}

/// The lists of the table `[idioms]`. Each has predicates, unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Idiom {
    GivenName,
    FamilyName,
    /// What a label links to if it is the main one of its thing.
    PrimaryName,
    /// It gives an alias that means more, less or something near.
    LooseSynonym,
    /// It gives the unit of a quantity.
    Unit,
    /// It gives the date of an instant.
    Instant,
    /// It leads from an entry of an authority file to the person or place that the entry stands for.
    Focus,
    /// They lead one step up or down a hierarchy, whatever their role.
    Parent,
    Child,
    /// They lead to a whole and to a part, which is a step only between things of one sort.
    Whole,
    Part,
    /// They lead any number of steps up or down.
    Ancestor,
    Descendant,
    /// It puts a thing into a class, a category or a scheme, which is no step of a hierarchy.
    Membership,
    /// It leads from a restriction to the class or the value that it asks for.
    Filler,
    Redirect,
    /// It leads from a wiki's page to the thing that the page is about.
    PageAbout,
    ReplacedBy,
    /// They give the class of a thing and the one above a class, where `rdf:type` does not.
    InstanceOf,
    SubclassOf,
    /// It gives the rank of a statement. `Withdrawn` has the ranks of those that are known to be wrong.
    Rank,
    Withdrawn,
    /// Its subject is all that its object is not.
    Negation,
    /// It says how many links a restriction allows at most.
    MaxCount,
    /// They lead from a structural node to what names its relation: to a property, and to a role or a measure.
    Restriction,
    Role,
    /// Its subject is all that its object is, or that each member of that list is.
    Conjunction,
    /// Its subject and its object are properties that say the same, in opposite directions.
    Inverse,
    /// It leads from a property of a Wikibase to a predicate that goes by its labels.
    Claim,
    /// It says how much of a date is known.
    Precision,
    /// They say when a statement or a role holds, or from when and until when.
    PointInTime,
    StartTime,
    EndTime,
    /// They give the ends of a span of time.
    Earliest,
    Latest,
    Latitude,
    Longitude,
}

/// The lists of the table `[classes]`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum ClassList {
    Structural,
    /// Classes that do not say what their members are.
    Generic,
}

/// The lists of the table `[descriptions]`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum DescriptionList {
    /// Predicates whose text says what a thing is.
    Definition,
    /// Predicates whose text may do so.
    Note,
}
