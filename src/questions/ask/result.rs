//! What `ask` returns. These types serialise to the JSON of `keyroute ask --json`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::table::{AskReading, AskResult};
use crate::questions::route::PostingCounts;
use crate::read::proof::Link;

/// One page of the answers to a query.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Answers {
    /// The query, as typed.
    pub query: String,
    /// The English that was read, if the query is in another language.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub translation: Option<AskTranslation>,
    /// False when a limit on time, work or words may have cost answers.
    pub complete: bool,
    /// Milliseconds from the query to the finished result.
    pub took_ms: f64,
    /// How many pair postings were joined to choose the sources of common words.
    pub postings: PostingCounts,
    /// The whole result of the chosen reading. A name and bare keywords have none.
    pub result: Option<AskResult>,
    /// The likeliest readings of the query, best first.
    pub readings: Vec<AskReading>,
    /// The answers, best first. With a `result`, they are the things behind it, each with its proof.
    pub answers: Vec<AskAnswer>,
    /// Whether a larger `offset` gives further answers.
    pub more: bool,
    /// The answers of this page, grouped by the sources that they need. The best comes first.
    pub plans: Vec<AskPlan>,
    /// The words of the query that no source in scope has, in any form.
    pub unknown: Vec<String>,
    /// The work done, if asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explain: Option<AskExplanation>,
}

/// A query in another language, put into rough English word by word.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AskTranslation {
    /// The code of the language that the query was taken to be in, such as `de`.
    pub language: String,
    /// The English words, in the order of the typed ones.
    pub text: String,
}

/// A thing or a value that answers a query, with its proof.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AskAnswer {
    /// The thing that is asked for, or the thing that has the value: an IRI, or `_:` and a label.
    pub node: String,
    /// The whole text of the literal that is asked for, if one is. Of a date whose precision is given, it is as much as is known.
    pub value: Option<String>,
    /// The triple that has the value. Its object is written as in N-Triples, and its subject is `node`
    /// or a node that `links` lead to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub statement: Option<Link>,
    /// The most specific class of `node`.
    #[serde(rename = "type")]
    pub class: Option<String>,
    /// A line that says what `node` is: its description, or else a few of its links.
    pub description: Option<String>,
    /// The other nodes that identity links show to be the same thing.
    pub same: Vec<String>,
    /// About the bits that it takes to explain the query by this answer. Lower is better.
    pub cost: f64,
    /// Whether this is very likely what was meant.
    pub confident: bool,
    /// The part of the cost that is for what is inexact, unnamed or left out. It decides `confident`.
    pub doubt: f64,
    /// The words of the query that it does not explain, as typed.
    pub unmatched: Vec<String>,
    /// The sources of its matches and its value, sorted. If the answer is one named thing, these are all
    /// the sources that know it by those words.
    pub sources: Vec<String>,
    /// Further sources that lend it a link, sorted.
    pub via: Vec<String>,
    /// How the query was read, in the order of its words.
    pub matches: Vec<AskMatch>,
    /// The triples that join `node` to every match.
    pub links: Vec<Link>,
    /// The name of each node, predicate and class above that has one.
    pub names: BTreeMap<String, String>,
}

/// Some words of a query, and what they were taken to mean.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AskMatch {
    /// The words, as typed.
    pub words: String,
    /// What they were taken as.
    #[serde(rename = "as")]
    pub kind: MatchKind,
    /// The node of the answer that they describe.
    pub node: String,
    /// The source that says so.
    pub source: String,
    /// The text that has the words, cut around them if long; or the name of the class or relation.
    pub text: String,
    /// The class or predicate that they mean, or the predicate that gives the text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub term: Option<String>,
}

/// What words of a query can be taken as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum MatchKind {
    /// A name or an alias of the node.
    Name,
    /// Some other text about the node.
    Text,
    /// A class or a concept that the node lies under.
    Class,
    /// A relation that leads to the node, or to its value.
    Relation,
    /// An IRI, a CURIE or a notation of the node.
    Identifier,
}

/// A combination of sources, and how many answers need it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AskPlan {
    /// The sources of the matches, sorted.
    pub sources: Vec<String>,
    /// Further sources that lend a link, sorted.
    pub via: Vec<String>,
    /// How many answers of the page need exactly these.
    pub answers: usize,
}

/// The work behind some [`Answers`].
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AskExplanation {
    /// The kind of answer that the query asks for: `agent`, `place`, `date` or `number`.
    pub wanted: Option<String>,
    /// Each word that is not a stop word.
    pub words: Vec<WordLookup>,
    /// How many trees the search started with.
    pub seeds: usize,
    /// How many trees it looked at.
    pub trees: usize,
    /// Milliseconds spent looking the words up.
    pub look_up_ms: f64,
    /// Milliseconds spent reading the texts that have them.
    pub seed_ms: f64,
    /// Milliseconds spent searching, and describing the answers.
    pub search_ms: f64,
}

/// What the index has for one word of a query.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct WordLookup {
    /// The word, as typed.
    pub word: String,
    /// How many elements mention it, in any form.
    pub elements: u64,
    /// How many classes and predicates it may mean.
    pub terms: usize,
    /// What it costs to leave the word out.
    pub unmatched_cost: f64,
}
