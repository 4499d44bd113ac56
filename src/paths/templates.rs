//! Which sequences of predicates do the paths have, and how many have each?

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::suffixes::Suffixes;
use crate::error::Result;
use crate::ids::PredicateId;
use crate::store::{FileWriter, MappedFile, Packed};

/// Cycles can make about as many templates as paths. The commonest so many are kept.
pub(super) const MAX_TEMPLATES: usize = 10_000;

type Counted = (Reverse<u32>, Vec<PredicateId>);

#[derive(Default)]
pub(super) struct Tally {
    /// Of all, kept or not.
    pub templates: u64,
    commonest: BinaryHeap<Counted>,
    prefix: Vec<PredicateId>,
}

impl Tally {
    pub(super) fn new(suffixes: &Suffixes) -> Self {
        let mut tally = Self::default();
        tally.add(
            suffixes,
            &Vec::from_iter(suffixes.roots.iter().map(|&root| (root, 1))),
        );
        tally
    }

    /// `reached` has the forks that the prefix leads to, each with in how many ways.
    fn add(&mut self, suffixes: &Suffixes, reached: &[(u32, u32)]) {
        let (mut ending, mut onward) = (0, Vec::new());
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
        for alike in onward.chunk_by(|a, b| a.0 == b.0) {
            let forks = alike
                .chunk_by(|a, b| a.1 == b.1)
                .map(|same| (same[0].1, same.iter().map(|step| step.2).sum()));
            self.prefix.push(alike[0].0);
            self.add(suffixes, &Vec::from_iter(forks));
            self.prefix.pop();
        }
    }

    pub(super) fn write(self, file: &mut FileWriter) -> Result<()> {
        let (templates, mut starts) = (self.commonest.into_sorted_vec(), vec![0_u64]);
        for (place, (_, predicates)) in templates.iter().enumerate() {
            starts.push(starts[place] + predicates.len() as u64);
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

/// The commonest first.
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

    pub(super) fn places(&self) -> Range<usize> {
        0..self.paths.len()
    }

    /// How many paths have a template, and its predicates.
    pub(super) fn get(&self, place: usize) -> Result<(u64, impl Iterator<Item = PredicateId>)> {
        let predicates = self.predicates.values(self.starts.span(place)?)?;
        Ok((
            self.paths.get(place)?,
            predicates.map(|id| PredicateId(id as u32)),
        ))
    }
}
