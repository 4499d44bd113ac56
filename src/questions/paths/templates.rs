//! Counts and stores the templates of a source. A template is the sequence of a path's predicates.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::suffixes::Suffixes;
use crate::base::error::Result;
use crate::base::ids::PredicateId;
use crate::storage::store::{Buffer, FileWriter, MappedFile, Packed};

/// How many of the commonest templates are stored. With cycles there can be about as many templates
/// as paths.
pub(super) const MAX_TEMPLATES: usize = 10_000;

/// A template with its number of paths, ordered so that the rarest is at the top of a heap.
type CountedTemplate = (Reverse<u32>, Vec<PredicateId>);

/// Counts the paths of each template, by a depth-first search over sequences of predicates.
#[derive(Default)]
pub(super) struct TemplateCounter {
    /// How many templates there are, including those that are not stored.
    pub templates: u64,
    commonest: BinaryHeap<CountedTemplate>,
    /// The sequence of predicates that the search is at.
    prefix: Vec<PredicateId>,
}

impl TemplateCounter {
    pub(super) fn new(suffixes: &Suffixes) -> Self {
        let mut counter = Self::default();
        counter.add(
            suffixes,
            &Buffer::from_iter(suffixes.roots.iter().map(|&root| (root, 1))),
        );
        counter
    }

    /// Counts the templates that begin with `self.prefix`. `reached` has the forks that the prefix
    /// leads to, each with the number of ways in which it does.
    fn add(&mut self, suffixes: &Suffixes, reached: &[(u32, u32)]) {
        let mut ending = 0;
        let mut onward = Buffer::default();
        for &(fork, ways) in reached {
            let branches = suffixes.branches(fork as usize);
            ending += if branches.is_empty() { ways } else { 0 };
            onward.extend(
                branches
                    .iter()
                    .map(|branch| (branch.predicate, branch.fork, ways)),
            );
        }
        if ending > 0 {
            self.templates += 1;
            self.commonest.push((Reverse(ending), self.prefix.clone()));
            if self.commonest.len() > MAX_TEMPLATES {
                self.commonest.pop();
            }
        }
        onward.sort_unstable();
        for same_predicate in onward.chunk_by(|a, b| a.0 == b.0) {
            let forks = same_predicate
                .chunk_by(|a, b| a.1 == b.1)
                .map(|same| (same[0].1, same.iter().map(|step| step.2).sum()));
            self.prefix.push(same_predicate[0].0);
            self.add(suffixes, &Buffer::from_iter(forks));
            self.prefix.pop();
        }
    }

    pub(super) fn write(self, file: &mut FileWriter) -> Result<()> {
        let templates = self.commonest.into_sorted_vec();
        let mut starts = vec![0_u64];
        for (index, (_, predicates)) in templates.iter().enumerate() {
            starts.push(starts[index] + predicates.len() as u64);
        }
        Packed::write(
            file,
            "templates.paths",
            templates.iter().map(|(Reverse(paths), _)| *paths),
        )?;
        Packed::write(file, "templates.starts", starts)?;
        Packed::write(
            file,
            "templates.predicates",
            templates
                .iter()
                .flat_map(|template| &template.1)
                .map(|id| id.0),
        )
    }
}

/// The stored templates, the commonest first.
pub(super) struct Templates {
    paths: Packed,
    starts: Packed,
    predicates: Packed,
}

impl Templates {
    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            paths: Packed::open(file, "templates.paths")?,
            starts: Packed::open(file, "templates.starts")?,
            predicates: Packed::open(file, "templates.predicates")?,
        })
    }

    pub(super) fn indexes(&self) -> Range<usize> {
        0..self.paths.len()
    }

    /// Returns the number of paths of a template, and its predicates.
    pub(super) fn get(&self, index: usize) -> Result<(u64, impl Iterator<Item = PredicateId>)> {
        let predicates = self.predicates.values(self.starts.span(index)?)?;
        Ok((
            self.paths.get(index)?,
            predicates.map(|id| PredicateId(id as u32)),
        ))
    }
}
