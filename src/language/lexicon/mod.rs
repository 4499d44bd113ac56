//! What keyroute knows of English, of other languages and of published vocabularies.
//!
//! The words are data: the files beside this one, and any that `sources.toml` adds. This module reads
//! them into tables, which docs/reference/lexicon.md describes.
//!
//! Only English has a grammar, and a part of that is code: the plurals here, and a few words and endings in `ask`,
//! `reconcile/words` and `schema/collect`. Any other language is a [`Dictionary`] into English.

mod dictionary;
mod file;
mod grammar;
mod idiom_terms;
mod list;
mod namespaces;
mod patterns;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};
use serde::Deserialize;
use xxhash_rust::xxh3::Xxh3;

use dictionary::LanguageFile;
pub(crate) use dictionary::{Dictionary, Entry, NUMBER, Part};
use file::{ClassList, LexiconFile};
pub(crate) use file::{Idiom, WordList};
pub(crate) use grammar::{Cue, Ending, Grammar};
pub(crate) use namespaces::namespaces;
use patterns::Patterns;

use crate::base::error::{Error, Result};
use crate::language::text::{stem, words_in_order};

const BUILT_IN: [&str; 2] = [file::ENGLISH, file::VOCABULARIES];

/// The kinds of answer that a question can ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Agent,
    Place,
    Date,
    Number,
}

impl Kind {
    /// This kind's bit in a set of kinds.
    pub(crate) fn bit(self) -> u8 {
        1 << self as u8
    }
}

/// What a predicate does. The numbers of the variants are stored in the schema file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    /// It gives the name to show before any other.
    PreferredName,
    Name,
    /// It gives a further name.
    Alias,
    /// It gives a notation, a code or a number that stands for its subject.
    Identifier,
    /// It gives the text of a structural node, such as a SKOS-XL label.
    Value,
    /// It says that two nodes are one thing.
    Identity,
    /// Its subject lies under its object, as a member or a narrower concept does.
    Broader,
    /// Its object lies under its subject.
    Narrower,
    /// It is about the record and not the thing, so it joins nothing unless a query names it.
    Administrative,
    /// It marks its subject as out of use.
    Deprecated,
    Other,
}

impl Role {
    const ALL: [Self; 11] = [
        Self::PreferredName,
        Self::Name,
        Self::Alias,
        Self::Identifier,
        Self::Value,
        Self::Identity,
        Self::Broader,
        Self::Narrower,
        Self::Administrative,
        Self::Deprecated,
        Self::Other,
    ];

    /// The role that is stored as this number.
    #[inline]
    pub(crate) fn numbered(number: u32) -> Self {
        *Self::ALL.get(number as usize).unwrap_or(&Self::Other)
    }

    /// Whether it gives a name of any kind.
    pub(crate) fn is_naming(self) -> bool {
        self <= Self::Alias
    }
}

/// A phrase that people use, and the phrases that vocabularies use for the same, as stems.
pub(crate) struct Synonym {
    pub typed: Vec<String>,
    /// The last word of the typed phrase as it is listed, and not its stem.
    pub last_word: String,
    pub meant: Vec<Vec<String>>,
    /// Whether the typed phrase denotes the subject of the predicates, and not their object.
    pub is_inverse: bool,
}

/// The tables of all lexicon files together.
#[derive(Default)]
pub(crate) struct Lexicon {
    words: HashMap<WordList, HashSet<String>>,
    /// Irregular plurals, each with its singular.
    plurals: Vec<(String, String)>,
    related: HashMap<String, Vec<String>>,
    /// The phrases that ask for a kind of answer, as folded words.
    pub questions: Vec<(Vec<String>, Kind)>,
    /// From a stem to the set of kinds that it marks.
    kinds: HashMap<String, u8>,
    pub synonyms: Vec<Synonym>,
    pub grammar: Grammar,
    /// The languages of the user's files.
    languages: Vec<LanguageFile>,
    dictionaries: OnceLock<Result<Vec<Dictionary>>>,
    roles: Patterns<Role>,
    classes: Patterns<ClassList>,
    descriptions: Patterns<usize>,
    idioms: HashMap<Idiom, Vec<String>>,
    labelled_in: BTreeMap<String, String>,
    known_by_label: BTreeMap<String, String>,
    prefixes: BTreeMap<String, String>,
    /// Those of the prefixes that the user's files declare.
    pub added_prefixes: BTreeMap<String, String>,
}

impl Lexicon {
    /// Reads the built-in files, and then the texts of the user's.
    pub(crate) fn new(added: &[String]) -> Result<Self> {
        let mut lexicon = Self::default();
        let read = |text| toml::from_str::<LexiconFile>(text).map_err(Error::input);
        for text in BUILT_IN {
            lexicon.add(read(text)?)?;
        }
        for text in added {
            let file = read(text)?;
            lexicon.added_prefixes.extend(file.prefixes.clone());
            lexicon.add(file)?;
        }
        Ok(lexicon)
    }

    /// The dictionary of each language other than English. They are read when first needed, as they are large.
    pub(crate) fn dictionaries(&self) -> Result<&[Dictionary]> {
        let read = || {
            let mut built_in = Vec::new();
            for text in file::LANGUAGES {
                built_in.extend(
                    toml::from_str::<LexiconFile>(text)
                        .map_err(Error::input)?
                        .language,
                );
            }
            let mut dictionaries: Vec<Dictionary> = Vec::new();
            for file in built_in.iter().chain(&self.languages) {
                match dictionaries.iter_mut().find(|it| it.code == file.code) {
                    Some(dictionary) => dictionary.add(file)?,
                    None => dictionaries.push_mut(Dictionary::default()).add(file)?,
                }
            }
            Ok(dictionaries)
        };
        self.dictionaries
            .get_or_init(read)
            .as_deref()
            .map_err(Clone::clone)
    }

    /// A hash of all the files, which changes whenever what is derived from them may.
    pub(crate) fn fingerprint(added: &[String]) -> u64 {
        let mut hasher = Xxh3::new();
        for text in BUILT_IN.into_iter().chain(added.iter().map(String::as_str)) {
            hasher.update(text.as_bytes());
        }
        hasher.digest()
    }

    fn add(&mut self, file: LexiconFile) -> Result<()> {
        if let Some(language) = file.language {
            // A mistake in it is reported now, and not by the first question that needs it.
            Dictionary::default().add(&language)?;
            self.languages.push(language);
        }
        self.prefixes.extend(file.prefixes);
        self.labelled_in.extend(file.labelled_in);
        self.plurals.extend(file.plurals);
        self.grammar.add(file.grammar);
        for (word, others) in &file.related {
            let others = others.items().flat_map(words_in_order);
            self.related
                .entry(words_in_order(word).concat())
                .or_default()
                .extend(others);
        }
        for (list, words) in &file.words {
            let words = words.items().flat_map(words_in_order);
            self.words.entry(*list).or_default().extend(words);
        }
        for (&kind, phrases) in &file.questions {
            let phrases = phrases
                .phrases()
                .map(words_in_order)
                .filter(|words| !words.is_empty());
            self.questions.extend(phrases.map(|words| (words, kind)));
        }
        for (kind, words) in &file.kinds {
            for word in words.items().flat_map(words_in_order) {
                *self.kinds.entry(stem(&word)).or_default() |= kind.bit();
            }
        }
        let synonyms = file.synonyms.iter().map(|entry| (entry, false));
        for ((typed, meant), is_inverse) in
            synonyms.chain(file.inverse_synonyms.iter().map(|entry| (entry, true)))
        {
            let stems = |phrase| self.content_stems(&words_in_order(phrase));
            let meant =
                Vec::from_iter(meant.phrases().map(stems).filter(|stems| !stems.is_empty()));
            let synonyms = typed.split(',').filter_map(|phrase| {
                let last_word = words_in_order(phrase).pop()?;
                Some(Synonym {
                    typed: stems(phrase),
                    last_word,
                    meant: meant.clone(),
                    is_inverse,
                })
            });
            let synonyms = Vec::from_iter(synonyms);
            self.synonyms.extend(synonyms);
        }
        for (&role, terms) in &file.predicates {
            for term in terms.items() {
                self.roles.add(&self.pattern(term)?, role);
            }
        }
        for (&list, terms) in &file.classes {
            for term in terms.items() {
                self.classes.add(&self.pattern(term)?, list);
            }
        }
        for (&idiom, terms) in &file.idioms {
            for term in terms.items() {
                if !self.pattern(term)?.contains(':') && !Idiom::OF_HIERARCHIES.contains(&idiom) {
                    return Err(Error::input(format_args!(
                        "`{term}` under [idioms] has to be an IRI or a CURIE"
                    )));
                }
                let iris = self.iris(term);
                self.idioms.entry(idiom).or_default().extend(iris);
            }
        }
        for (label, term) in &file.known_by_label {
            let iri = self.pattern(term)?;
            self.known_by_label.insert(label.to_lowercase(), iri);
        }
        for (&list, terms) in &file.descriptions {
            for term in terms.items() {
                self.descriptions.add(&self.pattern(term)?, list as usize);
            }
        }
        Ok(())
    }

    /// Expands a CURIE, and leaves an IRI or a local name as it is.
    fn pattern(&self, term: &str) -> Result<String> {
        let is_curie = term.contains(':') && !term.contains("://") && !term.starts_with("urn:");
        match self.expand(term) {
            None if is_curie => Err(Error::input(format_args!(
                "the prefix of `{term}` is not known; add it under [prefixes], or write the whole IRI"
            ))),
            iri => Ok(iri.unwrap_or_else(|| term.to_owned())),
        }
    }

    /// Every known prefix, with its namespace.
    pub(crate) fn prefixes(&self) -> &BTreeMap<String, String> {
        &self.prefixes
    }

    /// The IRI of a CURIE, if its prefix is known.
    pub(crate) fn expand(&self, curie: &str) -> Option<String> {
        let (prefix, local) = curie.split_once(':')?;
        let namespace = self
            .prefixes
            .get(prefix)
            .or_else(|| self.prefixes.get(&prefix.to_lowercase()));
        Some(format!("{}{local}", namespace?))
    }

    /// The IRIs that an IRI or a CURIE stands for. A CURIE of schema.org stands for two, as that
    /// vocabulary is used with both `http` and `https`.
    pub(crate) fn iris(&self, typed: &str) -> Vec<String> {
        let Some(iri) = self.expand(typed) else {
            return vec![typed.to_owned()];
        };
        let term = iri.strip_prefix("http://schema.org/");
        let secure = term.map(|term| format!("https://schema.org/{term}"));
        [iri].into_iter().chain(secure).collect()
    }

    pub(crate) fn has(&self, list: WordList, word: &str) -> bool {
        self.words
            .get(&list)
            .is_some_and(|words| words.contains(word))
    }

    /// The stem of a word, by way of its singular if its plural is irregular.
    pub(crate) fn stem(&self, word: &str) -> String {
        let irregular = self.plurals.iter().find(|(plural, _)| plural == word);
        stem(irregular.map_or(word, |(_, singular)| singular))
    }

    /// The stems of the words that are not stop words. If all are, it keeps them all.
    pub(crate) fn content_stems(&self, words: &[String]) -> Vec<String> {
        let is_stop = |word: &String| self.has(WordList::Stop, word);
        // A leading "in" is kept, as `InProceedings` are not proceedings.
        let keeps_all = words.iter().all(is_stop) || (words.len() == 2 && words[0] == "in");
        let kept = words.iter().filter(|word| keeps_all || !is_stop(word));
        kept.map(|word| self.stem(word)).collect()
    }

    /// The singulars that a word may be the plural of. Some of them are no words.
    pub(crate) fn singulars(&self, word: &str) -> Vec<String> {
        const ENDINGS: [(&str, &str); 6] = [
            ("s", ""),
            ("ies", "y"),
            ("ses", "sis"),
            ("ves", "f"),
            ("ves", "fe"),
            ("ae", "a"),
        ];
        let irregular = self.plurals.iter().filter(|(plural, _)| plural == word);
        let mut found = Vec::from_iter(irregular.map(|(_, singular)| singular.clone()));
        if word.len() > 3 && !word.ends_with("ss") {
            let by_rule =
                |(plural, singular)| Some([word.strip_suffix(plural)?, singular].concat());
            found.extend(ENDINGS.into_iter().filter_map(by_rule));
            let takes_es = |start: &&str| start.ends_with(['s', 'x', 'z', 'h', 'o']);
            found.extend(word.strip_suffix("es").filter(takes_es).map(str::to_owned));
        }
        found
    }

    /// The plurals that a word may have. Some of them are no words.
    pub(crate) fn plurals(&self, word: &str) -> Vec<String> {
        let irregular = self.plurals.iter().filter(|(_, singular)| singular == word);
        let by_rule = [
            ("", "s"),
            ("", "es"),
            ("y", "ies"),
            ("is", "es"),
            ("f", "ves"),
        ]
        .into_iter()
        .filter_map(|(singular, plural)| Some([word.strip_suffix(singular)?, plural].concat()))
        .filter(|plural| {
            self.singulars(plural)
                .iter()
                .any(|singular| singular == word)
        });
        irregular
            .map(|(plural, _)| plural.clone())
            .chain(by_rule)
            .collect()
    }

    /// The likeliest plural of a noun.
    pub(crate) fn plural(&self, noun: &str) -> String {
        let irregular = self.plurals.iter().find(|(_, singular)| singular == noun);
        match (irregular, noun.strip_suffix('y')) {
            (Some((plural, _)), _) => plural.clone(),
            (_, Some(start)) if !start.ends_with(['a', 'e', 'o', 'u']) => format!("{start}ies"),
            _ if ["x", "z", "ch", "sh"].iter().any(|end| noun.ends_with(end)) => {
                format!("{noun}es")
            }
            _ => format!("{noun}s"),
        }
    }

    /// The other words that a typed word also matches in a text, as `dutch` matches `netherlands`.
    pub(crate) fn related(&self, word: &str) -> &[String] {
        self.related.get(word).map_or(&[], Vec::as_slice)
    }

    /// The set of kinds that a stem marks.
    pub(crate) fn kinds(&self, stem: &str) -> u8 {
        self.kinds.get(stem).copied().unwrap_or(0)
    }

    /// The role of a predicate. `ancestors` are its super-properties, nearest first. A predicate that
    /// is listed itself has that role; otherwise it inherits one, or is judged by its ending.
    pub(crate) fn role(&self, iri: &str, ancestors: &[&str]) -> Role {
        // A sub-property of a name predicate names too, but a close match is no identity.
        let inherited = ancestors.iter().filter_map(|iri| self.roles.exactly(iri));
        let mut inherited = inherited.filter(|&role| role != Role::Identity);
        let listed = self.roles.exactly(iri).or_else(|| inherited.next());
        listed
            .or_else(|| self.roles.by_ending(iri))
            .unwrap_or(Role::Other)
    }

    /// Whether a predicate is listed with a role, by its IRI or its whole local name.
    pub(crate) fn lists_predicate(&self, iri: &str) -> bool {
        self.roles.exactly(iri).is_some()
    }

    /// Whether the members of a class only hold a structure together.
    pub(crate) fn is_structural(&self, class: &str) -> bool {
        self.classes.get(class) == Some(ClassList::Structural)
    }

    /// Whether a class does not say what its members are, as that of all concepts does not.
    pub(crate) fn is_generic(&self, class: &str) -> bool {
        self.classes.get(class) == Some(ClassList::Generic)
    }

    /// How well a predicate describes a thing, where lower is better, or `None` if it does not.
    pub(crate) fn description_rank(&self, predicate: &str) -> Option<usize> {
        self.descriptions.get(predicate)
    }

    /// The IRIs that are listed for an idiom.
    pub(crate) fn idiom(&self, idiom: Idiom) -> &[String] {
        self.idioms.get(&idiom).map_or(&[], Vec::as_slice)
    }

    /// The IRI that carries the labels of a term, if that is not the term itself.
    pub(crate) fn labelled_as(&self, iri: &str) -> Option<String> {
        let (namespace, local) = iri.split_at(iri.rfind(['/', '#'])? + 1);
        let by_ending = |(from, to): (&String, &String)| {
            let start = namespace.strip_suffix(from.strip_prefix('*')?)?;
            Some(to.replacen('*', start, 1))
        };
        let listed = self.labelled_in.get(namespace).cloned();
        Some(listed.or_else(|| self.labelled_in.iter().find_map(by_ending))? + local)
    }

    /// The IRI of the predicate that one with this label stands in for.
    pub(crate) fn known_by_label(&self, label: &str) -> Option<&String> {
        self.known_by_label.get(&label.to_lowercase())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SKOS: &str = "http://www.w3.org/2004/02/skos/core#";

    #[test]
    fn a_role_comes_from_the_iri_the_local_name_a_parent_or_the_ending() {
        let lexicon = Lexicon::new(&[]).unwrap();
        let role = |iri: &str, ancestors: &[&str]| lexicon.role(iri, ancestors);
        assert_eq!(role(&format!("{SKOS}exactMatch"), &[]), Role::Identity);
        assert_eq!(role("http://example.org/P102_has_title", &[]), Role::Name);
        assert_eq!(
            role("http://example.org/p7", &[&format!("{SKOS}altLabel")]),
            Role::Alias
        );
        assert_eq!(role("http://example.org/birthName", &[]), Role::Alias);
        assert_eq!(role("http://example.org/height", &[]), Role::Other);
    }

    #[test]
    fn a_file_of_the_user_adds_to_the_tables_and_overrides_roles() {
        let file = "prefixes.ex = 'http://example.org/'\npredicates.other = ['ex:name']\nwords.stop = 'Het'";
        let lexicon = Lexicon::new(&[file.to_owned()]).unwrap();
        assert_eq!(lexicon.role("http://example.org/name", &[]), Role::Other);
        assert!(lexicon.has(WordList::Stop, "het") && lexicon.has(WordList::Stop, "the"));
    }

    #[test]
    fn a_mistake_in_a_file_is_named() {
        for (file, cause) in [
            ("[synonym]", "unknown field `synonym`"),
            ("predicates.name = 'nope:title'", "prefix of `nope:title`"),
            ("idioms.redirect = 'goesTo'", "`goesTo` under [idioms]"),
            ("language.code = 'Spanish'", "two or three small letters"),
            (
                "language = { code = 'es', nouns = 'río' }",
                "the line `río`",
            ),
            ("words.stop = 3", "a text, or an array"),
        ] {
            let error = Lexicon::new(&[file.to_owned()]).err().unwrap();
            assert!(error.to_string().contains(cause), "{error}");
        }
    }

    #[test]
    fn plurals_and_singulars_find_each_other() {
        let lexicon = Lexicon::new(&[]).unwrap();
        for (one, many) in [
            ("city", "cities"),
            ("box", "boxes"),
            ("basis", "bases"),
            ("mouse", "mice"),
        ] {
            assert!(lexicon.singulars(many).contains(&one.to_owned()), "{many}");
            assert!(lexicon.plurals(one).contains(&many.to_owned()), "{one}");
        }
        assert!(lexicon.singulars("glass").is_empty());
    }
}
