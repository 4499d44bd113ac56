//! Turns the odds of pairs into probabilities, given that a record has at most one match in each other source.
//!
//! It is belief propagation for a matching (Williams and Lau, 2014): a rival counts only as far as it has no better match itself.

use super::candidates::Pair;
use super::records::Records;
use crate::storage::store::{Buffer, SpillMap};

const PASSES: usize = 8;

/// A *seat* is a record's place for a match in one other source. Pairs that share one are rivals.
pub(super) struct Seats {
    pub of_pair: Buffer<[u32; 2]>,
    pub count: usize,
}

impl Seats {
    pub(super) fn new(records: &Records, pairs: &[Pair]) -> Self {
        let mut numbers = SpillMap::default();
        let mut seat = |own, other| {
            let next = numbers.len() as u32;
            *numbers.entry((own, records.source(other))).or_insert(next)
        };
        let of_pair = pairs
            .iter()
            .map(
                |&Pair {
                     ids: [one, other], ..
                 }| [seat(one, other), seat(other, one)],
            )
            .collect();
        Self {
            of_pair,
            count: numbers.len(),
        }
    }

    pub(super) fn probabilities(&self, odds: &[f32]) -> Buffer<f32> {
        // By pair: how free its second record is for it.
        let mut free = Buffer::filled(1.0_f64, odds.len());
        let mut claims = Buffer::filled(0.0_f64, odds.len());
        let mut sums = Buffer::filled(0.0_f64, self.count);
        let pairs = || {
            self.of_pair
                .iter()
                .map(|seats| seats.map(|it| it as usize))
                .zip(odds.iter().map(|&it| f64::from(it)))
                .enumerate()
        };
        for pass in 0.. {
            sums.fill(1.0);
            pairs().for_each(|(at, ([first, _], odds))| sums[first] += odds * free[at]);
            if pass == PASSES {
                break;
            }
            for (at, ([first, second], odds)) in pairs() {
                claims[at] = odds / (sums[first] - odds * free[at]).max(1.0);
                sums[second] += claims[at];
            }
            pairs().for_each(|(at, ([_, second], _))| {
                free[at] = 1.0 / (sums[second] - claims[at]).max(1.0)
            });
        }
        pairs()
            .map(|(at, ([first, _], odds))| (odds * free[at] / sums[first]) as f32)
            .collect()
    }
}
