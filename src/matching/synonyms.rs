//! Reads synonyms from a file in Solr's format, or from the data files of WordNet.

use std::collections::HashMap;
use std::path::Path;
use std::{fmt, fs};

use crate::error::{Error, IoContext, Result};
use crate::text::{decode, keyword_words};

/// Words and phrases that may stand for each other.
#[derive(Default)]
pub struct Synonyms {
    groups: Vec<Vec<String>>,
    /// From a folded phrase to the groups that it may be replaced by.
    leads_to: HashMap<String, Vec<usize>>,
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
        let (path, mut synonyms) = (path.as_ref(), Self::default());
        let read = |path: &Path| {
            fs::read(path)
                .cannot("read", path)
                .map(|bytes| decode(&bytes).into_owned())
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
            for line in read(path)?
                .lines()
                .filter(|line| !line.trim_start().starts_with('#'))
            {
                let (from, to) = line.split_once("=>").unwrap_or((line, line));
                synonyms.add(&phrases(from), &phrases(to));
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

    fn add(&mut self, from: &[String], to: &[String]) {
        if from.is_empty() || to.is_empty() || (from == to && to.len() == 1) {
            return;
        }
        for phrase in from {
            self.leads_to
                .entry(keyword_words(phrase).join(" "))
                .or_default()
                .push(self.groups.len());
        }
        self.groups.push(to.to_vec());
    }

    /// The synonyms of a folded keyword, each folded too.
    pub(super) fn of(&self, words: &[String]) -> impl Iterator<Item = Vec<String>> {
        let groups = self.leads_to.get(&words.join(" ")).into_iter().flatten();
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

/// An escaped comma is part of its phrase, where it parts words like any other mark.
fn phrases(list: &str) -> Vec<String> {
    list.replace("\\,", " ")
        .split(',')
        .map(str::trim)
        .filter(|phrase| !phrase.is_empty())
        .map(str::to_owned)
        .collect()
}

/// A line is an offset, a file, a kind, a hexadecimal count, and so many words each with a number.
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
