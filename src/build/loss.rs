//! Decides whether a new dump has lost too much to replace the last one, and says what it has lost.
//!
//! A dump that was cut off between two statements, or a folder with a disk missing, parses without an
//! error. Only its size gives it away.

use std::collections::{BTreeMap, HashSet};

use itertools::Itertools;
use xxhash_rust::xxh3::xxh3_64;

use super::part::Part;
use crate::base::listing::first_few;
use crate::settings::config::{Fraction, Location, Source};
use crate::storage::history::Baseline;
use crate::storage::manifest::Member;

const DEFAULT_MAX_LOSS: Fraction = Fraction::percent(10);
/// A loss of up to so many triples is an ordinary edit, unless it is most of the source.
const SMALL_LOSS: u64 = 100;
const MAX_NAMES_SHOWN: usize = 10;

/// A source's new dump, beside what the index has of the source.
pub(super) struct Comparison<'a> {
    source: &'a Source,
    baseline: &'a Baseline,
    /// The triples of each member by its name, in the index and in the new dump.
    before: BTreeMap<&'a str, u64>,
    now: BTreeMap<&'a str, u64>,
    pub lost_files: Vec<&'a str>,
    /// Whether a person has edited `dump` or `exclude` to leave something out, and to add no file.
    /// The loss, if there is any, is then what they asked for.
    pub is_narrowed: bool,
}

impl<'a> Comparison<'a> {
    /// Each side has the source's members and the names of its files.
    pub(super) fn new(
        source: &'a Source,
        baseline: &'a Baseline,
        (old_members, old_files): (&[&'a Member], Option<&'a [String]>),
        (parts, files): (&'a [Part], &[String]),
    ) -> Self {
        let size = |member: &'a Member| (member.name.as_str(), member.shard.counts.triples);
        let is_edited = baseline.selection.is_some_and(|it| it != selection(source));
        let files: HashSet<&String> = files.iter().collect();
        let old_files = old_files.unwrap_or_default().iter().unique();
        let (staying, mut lost): (Vec<_>, Vec<_>) = old_files.partition(|it| files.contains(it));
        if is_edited && staying.is_empty() {
            // The source was pointed somewhere else, so its old files are not missed.
            lost.clear();
        }
        Self {
            source,
            baseline,
            before: old_members.iter().copied().map(size).collect(),
            now: parts.iter().map(|part| size(&part.member)).collect(),
            lost_files: lost.into_iter().map(String::as_str).collect(),
            is_narrowed: is_edited && staying.len() == files.len(),
        }
    }

    /// How the source, or else some of its parts, have lost more than they may.
    pub(super) fn excess(&self) -> Option<String> {
        let before = self.before.values().sum();
        if let Some(whole) = self.shrinkage(self.baseline.triples, before, self.triples()) {
            return Some(format!("it has {whole}"));
        }
        let parts = self.old_parts().filter_map(|(name, before)| {
            let now = self.now.get(name).copied().unwrap_or(0);
            let shrinkage = self.shrinkage(self.peak_of(name), before, now)?;
            Some(format!("its part {name} has {shrinkage}"))
        });
        first_few(parts, MAX_NAMES_SHOWN)
    }

    /// The sizes in words, if the step from `before` to `now` is too much of a loss. It is measured
    /// from the `peak`, or a source could dwindle in steps that each pass.
    fn shrinkage(&self, peak: u64, before: u64, now: u64) -> Option<String> {
        let share = self.source.max_loss.unwrap_or(DEFAULT_MAX_LOSS);
        let peak = peak.max(before);
        let lost = peak.saturating_sub(now);
        let is_large = lost > SMALL_LOSS || 2 * now < before;
        (is_large && share.is_exceeded_by(lost, peak))
            .then(|| format!("{now} triples where it had {peak}"))
    }

    /// The parts that the index has, with their sizes. There are none to compare if `split` has been
    /// edited.
    fn old_parts(&self) -> impl Iterator<Item = (&'a str, u64)> {
        let split = self.source.parse_options.split;
        let is_split_alike = split.is_some() && self.baseline.split.or(split) == split;
        let members = self.before.iter().map(|(&name, &size)| (name, size));
        members.filter(move |(name, _)| is_split_alike && *name != self.source.name)
    }

    fn triples(&self) -> u64 {
        self.now.values().sum()
    }

    fn peak_of(&self, part: &str) -> u64 {
        self.baseline.parts.get(part).copied().unwrap_or(0)
    }

    /// Names the files that have gone.
    pub(super) fn lost_files(&self) -> Option<String> {
        let names = first_few(&self.lost_files, MAX_NAMES_SHOWN)?;
        Some(format!("it has lost these files: {names}"))
    }

    /// Names the parts that have gone.
    pub(super) fn lost_parts(&self) -> Option<String> {
        let names = self.old_parts().map(|(name, _)| name);
        let lost = names.filter(|name| !self.now.contains_key(name));
        let names = first_few(lost, MAX_NAMES_SHOWN)?;
        Some(format!("it has lost these parts: {names}"))
    }

    /// The baseline once a person has accepted the new dump.
    pub(super) fn fresh_baseline(&self) -> Baseline {
        Baseline {
            triples: self.triples(),
            parts: BTreeMap::new(),
            split: self.source.parse_options.split,
            selection: Some(selection(self.source)),
        }
    }

    /// The baseline once the new dump has passed without a person's word.
    pub(super) fn raised_baseline(&self) -> Baseline {
        let shrunk = self.old_parts().filter_map(|(name, before)| {
            let peak = self.peak_of(name).max(before);
            (peak > *self.now.get(name)?).then(|| (name.to_owned(), peak))
        });
        let earlier = self.baseline.triples.max(self.before.values().sum());
        Baseline {
            triples: earlier.max(self.triples()),
            parts: shrunk.collect(),
            ..self.fresh_baseline()
        }
    }
}

/// A hash of the settings that choose a source's files. A new password does not change it.
fn selection(source: &Source) -> u64 {
    let locations = source.dumps.iter().map(|location| match location {
        Location::Remote(address) => address.to_string(),
        Location::Local { path, .. } => path.display().to_string(),
    });
    let exclude = serde_json::to_string(&source.parse_options.exclude).unwrap_or_default();
    xxh3_64(locations.sorted().chain([exclude]).join("\n").as_bytes())
}
