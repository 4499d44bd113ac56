//! Learns which fields of two groups correspond, and weighs the values of a pair as Fellegi and Sunter (1969) do.
//!
//! Two fields correspond if the pairs that are believed to match often agree in them. A shared value then counts by how rare it
//! is, and a conflict by how seldom matches have one. As in PARIS (Suchanek and others, 2011), two neighbours agree once they
//! have been linked themselves.

use foldhash::HashMap;
use itertools::Itertools;

use super::likeness::Shape;
use super::records::{RecordId, Records, Value};

/// Two years this far apart are neither for nor against, and two that are further apart than a careless source puts them weigh more.
const NEAR_YEARS: u32 = 2;
const FAR_YEARS: u32 = 10;
const FAR_BITS: f32 = 5.0;
/// A conflict counts only in a field in which at least this share of the matches agree.
const MIN_STRICT: f32 = 0.7;
/// Things with like names often have the same neighbours, as siblings do. Unless the names are equal, those count for at most so many bits.
const MAX_NEIGHBOUR_BITS: f32 = 3.0;
/// At least so many pairs are read for the fields that they have.
const MIN_READ: usize = 8;
/// So many fields of two groups are compared.
const MAX_FIELDS: usize = 12;
/// Fields are not independent, so each agreement but the strongest counts for this share, and all for at most so many bits.
const FURTHER: f32 = 0.6;
const MAX_BITS: f32 = 12.0;

/// How two records compare in two fields.
#[derive(Clone, Copy)]
pub(super) enum Outcome {
    /// They share this value, which is the rarest of those that they share.
    Agree([Value; 2]),
    Near,
    Differ,
    Far,
}

/// Two fields that correspond.
#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub fields: [u32; 2],
    /// How often matches agree in them, and how often records that only have like names do.
    right: f32,
    wrong: f32,
    /// Whether a value is that of one record on each side, so that it finds matches whatever their names.
    pub is_key: bool,
}

impl Match {
    /// How much an outcome speaks for a match, in bits. `sizes` are those of the two groups.
    pub(super) fn bits(&self, outcome: Outcome, sizes: [u32; 2]) -> f32 {
        // Matches often differ in a loose field, such as their parents in two hierarchies, and such differences come together.
        let against = if self.right < MIN_STRICT {
            0.0
        } else {
            ((1.0 - self.right) / (1.0 - self.wrong)).log2().min(0.0)
        };
        match outcome {
            Outcome::Agree(values) => {
                let shares =
                    [0, 1].map(|side| values[side].holders as f32 / (sizes[side] as f32 + 10.0));
                (self.right / shares[0].min(shares[1]).max(self.wrong))
                    .log2()
                    .max(0.0)
            }
            Outcome::Near => 0.0,
            Outcome::Differ => against,
            Outcome::Far => against - FAR_BITS * self.right,
        }
    }
}

/// Compares values. `clusters` gives the thing that a thing has been linked to so far.
#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    pub records: &'a Records,
    pub clusters: &'a HashMap<u32, u32>,
}

/// The weights of the pairs that have two fields, and of those that agree in them.
#[derive(Default)]
struct Tally {
    right: [f32; 2],
    wrong: [f32; 2],
    unique: f32,
}

impl Values<'_> {
    fn agree(self, one: &Value, other: &Value) -> bool {
        let cluster = |thing: u32| self.clusters.get(&thing).copied().unwrap_or(thing);
        (one.key == other.key && Value::is_year(one.field) == Value::is_year(other.field))
            || (one.thing != Value::LITERAL
                && other.thing != Value::LITERAL
                && cluster(one.thing) == cluster(other.thing))
    }

    /// Returns `None` if a record lacks its field.
    pub(super) fn outcome(self, ids: [RecordId; 2], fields: [u32; 2]) -> Option<Outcome> {
        let [own, others] = [0, 1].map(|side| self.records.field(ids[side], fields[side]));
        let both = own.iter().cartesian_product(others);
        let shared = both.clone().filter(|(one, other)| self.agree(one, other));
        if let Some((&one, &other)) =
            shared.min_by_key(|(one, other)| one.holders.min(other.holders))
        {
            return Some(Outcome::Agree([one, other]));
        }
        Some(
            match both.map(|(one, other)| one.key.abs_diff(other.key)).min()? {
                _ if !Value::is_year(fields[0]) => Outcome::Differ,
                ..=NEAR_YEARS => Outcome::Near,
                gap if gap <= FAR_YEARS => Outcome::Differ,
                _ => Outcome::Far,
            },
        )
    }

    /// All that the values of a pair say, in bits.
    pub(super) fn bits(self, ids: [RecordId; 2], matches: &[Match], names: Shape) -> f32 {
        let sizes = ids.map(|id| self.records.group(id).size);
        let (mut best, mut sum, mut against) = (0.0_f32, 0.0, 0.0);
        let mut neighbours_left = MAX_NEIGHBOUR_BITS;
        for found in matches {
            let outcome = self.outcome(ids, found.fields);
            let mut bits = outcome.map_or(0.0, |it| found.bits(it, sizes));
            if names > Shape::EqualWord
                && matches!(outcome, Some(Outcome::Agree([value, _])) if value.thing != Value::LITERAL)
            {
                bits = bits.min(neighbours_left);
                neighbours_left -= bits;
            }
            best = best.max(bits);
            sum += bits.max(0.0);
            against += bits.min(0.0);
        }
        (best + FURTHER * (sum - best)).min(MAX_BITS) + against
    }

    /// Finds the fields that correspond, from some pairs of two groups with their probabilities.
    pub(super) fn learn(self, pairs: &[([RecordId; 2], f32)]) -> Vec<Match> {
        let mut support = HashMap::<[u32; 2], f32>::default();
        let mut years: [Vec<u32>; 2] = Default::default();
        // A few pairs are read even if they are unlikely, or the conflict that made them so would be forgotten.
        for (_, &(ids, probability)) in pairs
            .iter()
            .enumerate()
            .filter(|&(at, it)| it.1 > 0.1 || at < MIN_READ)
        {
            let values = ids.map(|id| self.records.values(id));
            let both = values[0].iter().cartesian_product(values[1]);
            let related =
                both.filter(|(one, other)| one.field == other.field || self.agree(one, other));
            for fields in related
                .map(|(one, other)| [one.field, other.field])
                .sorted_unstable()
                .dedup()
            {
                *support.entry(fields).or_default() += probability;
            }
            for (years, values) in years.iter_mut().zip(values) {
                let new = values
                    .iter()
                    .map(|it| it.field)
                    .filter(|&it| Value::is_year(it) && !years.contains(&it));
                years.extend(new.dedup().collect_vec());
            }
        }
        // If each side has one year, those are compared although their names differ.
        let only_years = <[u32; 2]>::try_from(years.concat())
            .ok()
            .filter(|_| years[0].len() == 1);
        support.extend(only_years.map(|fields| (fields, f32::MAX)));
        let likeliest = support
            .into_iter()
            .sorted_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        let mut found = Vec::new();
        for (fields, _) in likeliest.take(4 * MAX_FIELDS) {
            let tally = self.tally(pairs, fields);
            // What is expected before any pair is seen, and for how many pairs that counts.
            let (expected, worth) = match (fields[0] == fields[1], Value::is_year(fields[0])) {
                (true, true) => (0.95, 10.0),
                (true, false) => (0.75, 3.0),
                _ if only_years == Some(fields) => (0.85, 3.0),
                _ if tally.right[1] < 1.5 => continue,
                _ => (0.4, 1.0),
            };
            let right = ((tally.right[1] + expected * worth) / (tally.right[0] + worth)).min(0.995);
            let wrong = tally.wrong[1] / (tally.wrong[0] + 5.0);
            let is_key = right > 0.75
                && tally.unique > 2.5
                && tally.unique > 0.9 * tally.right[1]
                && !Value::is_year(fields[0]);
            if right > 0.15 && right > wrong {
                found.push(Match {
                    fields,
                    right,
                    wrong,
                    is_key,
                });
            }
        }
        // A field corresponds to one other.
        found.sort_by(|a, b| b.right.total_cmp(&a.right));
        let mut kept: Vec<Match> = Vec::new();
        for new in found {
            if kept.len() < MAX_FIELDS
                && kept
                    .iter()
                    .all(|it| it.fields[0] != new.fields[0] && it.fields[1] != new.fields[1])
            {
                kept.push(new);
            }
        }
        kept
    }

    fn tally(self, pairs: &[([RecordId; 2], f32)], fields: [u32; 2]) -> Tally {
        let mut tally = Tally::default();
        for &(ids, probability) in pairs {
            let Some(outcome) = self
                .outcome(ids, fields)
                .filter(|it| !matches!(it, Outcome::Near))
            else {
                continue;
            };
            let counted = 1 + usize::from(matches!(outcome, Outcome::Agree(_)));
            tally.right[..counted]
                .iter_mut()
                .for_each(|it| *it += probability);
            tally.wrong[..counted]
                .iter_mut()
                .for_each(|it| *it += 1.0 - probability);
            if let Outcome::Agree(values) = outcome {
                tally.unique += probability * f32::from(values.iter().all(|it| it.holders == 1));
            }
        }
        tally
    }
}
