//! Reads synonyms from a file in Solr's format, or from the data files of WordNet.

use std::collections::HashMap;
use std::path::Path;
use std::{fmt, fs};

use crate::base::error::{Error, IoContext, Result};
use crate::language::text::{keyword_words, text_of_file};

/// What people write for Solr's `=>`.
const ARROWS: [&str; 4] = ["-->", "->", "→", "⇒"];
/// What people write between phrases that may each stand for the other, beside a list's punctuation.
const EQUIVALENCES: [&str; 4] = ["<=>", "<->", "↔", ": "];

/// Words and phrases that may stand for each other.
#[derive(Default)]
pub struct Synonyms {
    /// Lists of phrases, each of which can replace some phrase.
    groups: Vec<Vec<String>>,
    /// For each folded phrase, the indexes of the groups that can replace it.
    replacements: HashMap<String, Vec<usize>>,
}

impl Synonyms {
    /// Reads a Solr file, with lines like `car, automobile` and `ny => new york`, or a folder with
    /// WordNet's `data.noun` and its like.
    ///
    /// ```
    /// # let (index, folder) = (keyroute::doctest::index(), keyroute::doctest::federation());
    /// let file = folder.path().join("synonyms.txt");
    /// std::fs::write(&file, "philly, philadelphia")?;
    /// let mut options = keyroute::RouteOptions::default();
    /// options.matching = keyroute::Matching::Synonym;
    /// options.synonyms = Some(keyroute::Synonyms::load(&file)?.into());
    /// assert!(!index.route(&["philly"], &options)?.plans.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut synonyms = Self::default();
        let read = |path: &Path| {
            fs::read(path)
                .and_then(|bytes| text_of_file(&bytes))
                .cannot("read", path)
        };
        if path.is_dir() {
            let files =
                ["noun", "verb", "adj", "adv"].map(|kind| path.join(format!("data.{kind}")));
            for file in files.iter().filter(|file| file.exists()) {
                read(file)?
                    .lines()
                    .filter_map(synset)
                    .for_each(|words| synonyms.add(&words, &words));
            }
        } else {
            let text = read(path)?.replace("\r\n", "\n");
            for (number, line) in (1..).zip(text.split(['\r', '\n'])) {
                synonyms.add_line(line.trim()).map_err(|problem| {
                    Error::input(format_args!(
                        "{}, line {number}: {problem}; write `car, automobile` or `ny => new york`",
                        path.display()
                    ))
                })?;
            }
        }
        if synonyms.groups.is_empty() {
            return Err(Error::input(format_args!(
                "{} has no synonyms; give a file with lines like `car, automobile`, or a WordNet folder with data.noun",
                path.display()
            )));
        }
        Ok(synonyms)
    }

    /// Adds the rule that one line of a file gives.
    fn add_line(&mut self, line: &str) -> Result<(), &'static str> {
        let line = line.split(" # ").next().unwrap_or(line);
        if line.starts_with('#') || !line.contains(char::is_alphanumeric) {
            return Ok(());
        }
        if line.starts_with(['{', '[']) && line.contains('"') {
            return Err("this is JSON");
        }
        let line = EQUIVALENCES
            .iter()
            .fold(line.to_owned(), |line, sign| line.replace(sign, ","));
        let line = ARROWS
            .iter()
            .fold(line, |line, arrow| line.replace(arrow, "=>"));
        let sides = Vec::from_iter(line.split("=>").map(phrases));
        match &sides[..] {
            // Solr allows a single word, which has no effect. Several may have lost their commas.
            [only] if only.len() == 1 && only[0].contains(' ') => {
                return Err("there is only one phrase, and no synonym for it");
            }
            [group] => self.add(group, group),
            [from, to] if !from.is_empty() && !to.is_empty() => self.add(from, to),
            [_, _] => return Err("one side of the arrow is empty"),
            _ => return Err("there is more than one arrow"),
        }
        Ok(())
    }

    /// Lets each phrase of `from` be replaced by those of `to`. A rule that adds nothing is
    /// ignored.
    fn add(&mut self, from: &[String], to: &[String]) {
        if from.is_empty() || to.is_empty() || (from == to && to.len() == 1) {
            return;
        }
        for phrase in from {
            self.replacements
                .entry(keyword_words(phrase).join(" "))
                .or_default()
                .push(self.groups.len());
        }
        self.groups.push(to.to_vec());
    }

    /// Returns the synonyms of a keyword's folded words, each as folded words too.
    pub(crate) fn of(&self, words: &[String]) -> impl Iterator<Item = Vec<String>> {
        let groups = self
            .replacements
            .get(&words.join(" "))
            .into_iter()
            .flatten();
        groups
            .flat_map(|&group| &self.groups[group])
            .map(|phrase| keyword_words(phrase))
            .filter(|words| !words.is_empty())
    }
}

impl fmt::Debug for Synonyms {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Synonyms")
            .field("groups", &self.groups.len())
            .finish_non_exhaustive()
    }
}

/// Splits a list at its commas, or the like. An escaped comma stays within its phrase, where it separates words
/// as a space does.
fn phrases(list: &str) -> Vec<String> {
    list.replace("\\,", " ")
        .split([',', ';', '\t', '|', '='])
        .map(|phrase| phrase.trim().trim_matches('"'))
        .filter(|phrase| !phrase.is_empty())
        .map(str::to_owned)
        .collect()
}

/// Returns the words of one line of a WordNet data file. The line has an offset, a file number, a
/// part of speech, a hexadecimal count, and then that many words, each followed by a number.
fn synset(line: &str) -> Option<Vec<String>> {
    let mut fields = line.split(' ');
    fields.next()?.parse::<u64>().ok()?;
    let count = usize::from_str_radix(fields.nth(2)?, 16).ok()?;
    // An adjective may end in a marker such as `(p)`.
    Some(
        fields
            .step_by(2)
            .take(count)
            .filter_map(|word| word.split('(').next())
            .map(str::to_owned)
            .collect(),
    )
}
