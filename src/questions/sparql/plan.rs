//! Arranges the patterns of a query for an engine that has no statistics.
//!
//! Such an engine starts at the pattern with the most constants, and follows the others from there in
//! nested loops. If that leads out of a node with very many links, it reads them all for each row so
//! far. The cure is to cut the query at that node into subqueries. Each of them starts at a keyword of
//! its own and only leads into the node, and the engine joins their rows by hashing.
//!
//! The planner predicts the order in which Oxigraph takes the patterns, estimates the work of that
//! order from the index, and adds cuts for as long as they pay. No cut changes the query's results.

use foldhash::HashMap;
use itertools::Itertools;

use super::counts::Counts;
use super::outline::Extent;
use super::syntax::{PathStep, Pattern, Slot, ValueTest};
use super::write::is_written_in_place;
use crate::base::error::Result;
use crate::questions::writing::terms::is_string;

/// A query that reads no more triples than this is fast enough as it is.
const MAX_UNPLANNED_WORK: f64 = 50_000.0;
/// A further cut has to bring the work down to this share.
const MAX_SHARE_AFTER_CUT: f64 = 0.7;

/// The rows that an engine without statistics expects of a triple pattern, by what is known of it.
mod guess {
    pub const SUBJECT_AND_OBJECT: usize = 1;
    pub const SUBJECT: usize = 10;
    pub const OBJECT: usize = 1_000;
    pub const NEITHER: usize = 1_000_000;
}

/// A link, by its index among the patterns, that is separated from the other patterns of one end.
type Cut = (usize, Slot);

/// A group of patterns by their indexes, with the estimated triples that it reads and rows that it has.
struct Group {
    members: Vec<usize>,
    work: f64,
    rows: f64,
}

/// Plans the blocks of one query.
pub(super) struct Planner<'a> {
    pub counts: Counts<'a>,
    /// What the reading's results have for each node variable.
    pub extents: &'a [&'a Extent],
    /// The share of all results that the engine finds before the `LIMIT` stops it.
    pub share_needed: f64,
}

impl Planner<'_> {
    /// Divides connected patterns into groups. `names` is the number of optional patterns after them.
    pub(super) fn groups(&self, patterns: &[Pattern], names: usize) -> Result<Vec<Vec<Pattern>>> {
        let mut estimator = Estimator {
            planner: self,
            patterns,
            names,
            fan_outs: HashMap::default(),
            sizes: HashMap::default(),
        };
        let mut groups = vec![estimator.in_order((0..patterns.len()).collect())?];
        let mut work = estimator.total(&groups);
        let mut cuts = Vec::new();
        while work > MAX_UNPLANNED_WORK {
            let mut best = None;
            let mut ceiling = work * MAX_SHARE_AFTER_CUT;
            for added in further_cuts(patterns) {
                let cuts = [&cuts[..], &added].concat();
                let parts = components(patterns, &cuts).into_iter();
                let groups: Vec<_> = parts
                    .map(|part| estimator.best_order(&part))
                    .try_collect()?;
                let work = estimator.total(&groups);
                if work < ceiling {
                    ceiling = work;
                    best = Some((groups, cuts));
                }
            }
            let Some(best) = best else { break };
            work = ceiling;
            (groups, cuts) = best;
        }
        let patterns_of = |group: &Group| {
            let members = group.members.iter();
            members.map(|&index| patterns[index].clone()).collect()
        };
        Ok(groups.iter().map(patterns_of).collect())
    }
}

/// Returns the changes that are tried: no cut, and at each node one of its links or all but one.
fn further_cuts(patterns: &[Pattern]) -> Vec<Vec<Cut>> {
    let mut changes = vec![Vec::new()];
    for slot in patterns.iter().flat_map(Pattern::slots).unique() {
        let is_link = |pattern: &Pattern| matches!(pattern, Pattern::Link(..)) && pattern.has(slot);
        let links = patterns.iter().positions(is_link).map(|link| (link, slot));
        let links = links.collect_vec();
        changes.extend(links.iter().map(|&cut| vec![cut]));
        if links.len() > 2 {
            changes.extend(links.iter().copied().combinations(links.len() - 1));
        }
        if links.len() > 1 {
            changes.push(links);
        }
    }
    changes
}

/// Returns the sets of patterns that are still connected after `cuts`.
fn components(patterns: &[Pattern], cuts: &[Cut]) -> Vec<Vec<usize>> {
    let is_attached =
        |index: usize, slot| patterns[index].has(slot) && !cuts.contains(&(index, slot));
    let mut left = (0..patterns.len()).collect_vec();
    let mut components = Vec::new();
    while !left.is_empty() {
        let mut members = vec![left.remove(0)];
        let mut visited = 0;
        while let Some(&member) = members.get(visited) {
            for slot in patterns[member]
                .slots()
                .filter(|&slot| is_attached(member, slot))
            {
                members.extend(left.extract_if(.., |other| is_attached(*other, slot)));
            }
            visited += 1;
        }
        members.sort_unstable();
        components.push(members);
    }
    components
}

/// Returns how many rows the engine expects of a pattern when it has values for the nodes `bound`.
fn guessed_rows(pattern: &Pattern, bound: &[Slot]) -> usize {
    match pattern {
        Pattern::Among(_, iris) => iris.len(),
        Pattern::Class(..) if bound.is_empty() => guess::OBJECT + 1,
        Pattern::Class(..) => guess::SUBJECT_AND_OBJECT + 1,
        Pattern::Value { test, .. } => match (test, bound.is_empty()) {
            (ValueTest::Is(values), true) if is_written_in_place(values) => guess::OBJECT,
            (ValueTest::Is(values), false) if is_written_in_place(values) => {
                guess::SUBJECT_AND_OBJECT
            }
            (ValueTest::Is(values), is_start) => {
                let listed = values.len() + values.iter().filter(|value| is_string(value)).count();
                if is_start {
                    listed
                } else {
                    listed.max(guess::SUBJECT)
                }
            }
            (_, true) => guess::NEITHER,
            (_, false) => guess::SUBJECT,
        },
        Pattern::Link(_, steps, _) if bound.is_empty() => guess::NEITHER * steps.len(),
        Pattern::Link(from, steps, _) => {
            let guess = |&(_, is_inverse): &PathStep| match bound.contains(from) == is_inverse {
                true => guess::OBJECT,
                false => guess::SUBJECT,
            };
            steps.iter().map(guess).sum()
        }
    }
}

/// Estimates the work of groups of some patterns.
struct Estimator<'a> {
    planner: &'a Planner<'a>,
    patterns: &'a [Pattern],
    names: usize,
    /// A cache of how many nodes a link leads to from one node at one of its ends.
    fan_outs: HashMap<(usize, Slot), f64>,
    /// A cache of how many rows a pattern has on its own.
    sizes: HashMap<usize, f64>,
}

impl Estimator<'_> {
    /// Returns the work of evaluating `groups`, joining them, and finding the names.
    fn total(&self, groups: &[Group]) -> f64 {
        let share_needed = self.planner.share_needed;
        let per_row = 1.0 + self.names as f64;
        if let [only] = groups {
            return (only.work + only.rows * per_row) * share_needed;
        }
        let mut joined = 0.0;
        for (slot, extent) in self.planner.extents.iter().enumerate() {
            let has_node = |group: &&Group| {
                group
                    .members
                    .iter()
                    .any(|&index| self.patterns[index].has(slot))
            };
            let meeting = groups.iter().filter(has_node).collect_vec();
            if meeting.len() > 1 {
                let per_node = meeting.iter().map(|group| group.rows / extent.nodes);
                joined += extent.nodes * per_node.product::<f64>();
            }
        }
        // Only the last join can stop at the `LIMIT`. The earlier ones are held in full.
        let share = share_needed.powf(1.0 / (groups.len() - 1) as f64);
        groups
            .iter()
            .map(|group| group.work + group.rows)
            .sum::<f64>()
            + joined * per_row * share
    }

    /// Returns the best order of `members`. Among patterns that look equally good to start with, the
    /// engine takes the first that is written, so each of them is tried in that place.
    fn best_order(&mut self, members: &[usize]) -> Result<Group> {
        let patterns = self.patterns;
        let starts = members
            .iter()
            .min_set_by_key(|&&index| guessed_rows(&patterns[index], &[]));
        let mut best = self.in_order(members.to_vec())?;
        for &start in starts.into_iter().skip(1) {
            let others = members.iter().copied().filter(|&index| index != start);
            let group = self.in_order([start].into_iter().chain(others).collect())?;
            if group.work < best.work * MAX_SHARE_AFTER_CUT {
                best = group;
            }
        }
        Ok(best)
    }

    /// Follows the engine through the patterns `members`, which are written in this order.
    fn in_order(&mut self, members: Vec<usize>) -> Result<Group> {
        let patterns = self.patterns;
        let extents = self.planner.extents;
        let mut left = members.clone();
        let mut bound = Vec::new();
        let mut work = 0.0;
        let mut rows = 1.0;
        // For each bound node, the node from which it was reached, and by what factor that step has
        // made more rows than lead to results. A keyword further on removes that surplus.
        let mut reached = vec![(None, 1.0); extents.len()];
        loop {
            let is_next = |index: usize| {
                bound.is_empty() || bound.iter().any(|&slot| patterns[index].has(slot))
            };
            let next = (0..left.len()).filter(|&at| is_next(left[at]));
            let Some(next) = next.min_by_key(|&at| guessed_rows(&patterns[left[at]], &bound))
            else {
                return Ok(Group {
                    members,
                    work,
                    rows,
                });
            };
            let index = left.remove(next);
            let is_start = bound.is_empty();
            let pattern = &patterns[index];
            let slot = pattern.slots().next().unwrap_or_default();
            if is_start {
                rows = self.size(index)?;
                reached[slot].1 = (rows / extents[slot].nodes).max(1.0);
                bound.push(slot);
            }
            work += rows;
            match pattern {
                &Pattern::Link(parent, _, child) => {
                    let [from, to] = if bound.contains(&parent) {
                        [parent, child]
                    } else {
                        [child, parent]
                    };
                    let useful = (extents[child].pairs / extents[from].nodes).max(1.0);
                    let fan_out = if is_start {
                        1.0
                    } else {
                        self.fan_out(index, from)?.max(useful)
                    };
                    rows *= fan_out;
                    work += rows;
                    reached[to] = (Some(from), (fan_out / useful).max(1.0));
                    bound.push(to);
                }
                Pattern::Class(..)
                | Pattern::Value {
                    test: ValueTest::Any,
                    ..
                } => {}
                Pattern::Among(..)
                | Pattern::Value {
                    test: ValueTest::Is(_),
                    ..
                } if is_start => {}
                Pattern::Among(..) | Pattern::Value { .. } => {
                    let extent = extents[slot];
                    let kept = match reached[slot].0 {
                        Some(_) => extent.unread_factor,
                        None => (extent.matches / extent.nodes).max(1.0),
                    };
                    let mut surplus = 1.0;
                    let mut way_back = Some(slot);
                    while let Some(slot) = way_back {
                        surplus *= std::mem::replace(&mut reached[slot].1, 1.0);
                        way_back = reached[slot].0;
                    }
                    work += rows;
                    rows /= (surplus / kept).max(1.0);
                }
            }
            // A store that takes both forms of a string for the same term finds each row twice.
            if matches!(pattern, Pattern::Value { test: ValueTest::Is(values), .. } if values.iter().any(is_string))
            {
                rows *= 2.0;
            }
        }
    }

    /// Returns how many rows a pattern has on its own, before any filter.
    fn size(&mut self, index: usize) -> Result<f64> {
        if let Some(&known) = self.sizes.get(&index) {
            return Ok(known);
        }
        let counts = &self.planner.counts;
        let size = match &self.patterns[index] {
            Pattern::Among(_, iris) => iris.len() as f64,
            Pattern::Class(_, class) => counts.instances(class)?,
            Pattern::Value {
                subject,
                test: ValueTest::Is(_),
                ..
            } => self.planner.extents[*subject].matches,
            Pattern::Value { predicate, .. } => counts.subjects(predicate)?,
            Pattern::Link(_, steps, _) => steps
                .iter()
                .map(|step| counts.subjects(&step.0))
                .sum::<Result<_>>()?,
        };
        self.sizes.insert(index, size.max(1.0));
        Ok(size.max(1.0))
    }

    /// Returns how many nodes the link `index` leads to from a node of `from`. The mean is weighted by
    /// that number itself, as the nodes with the most links tend to be in the most rows.
    fn fan_out(&mut self, index: usize, from: Slot) -> Result<f64> {
        if let Some(&known) = self.fan_outs.get(&(index, from)) {
            return Ok(known);
        }
        let Pattern::Link(parent, steps, _) = &self.patterns[index] else {
            return Ok(1.0);
        };
        let counts = &self.planner.counts;
        let mut sum = 0.0;
        let mut squares = 0.0;
        for &node in &self.planner.extents[from].sample {
            let links = steps.iter().map(|(predicate, is_inverse)| {
                counts.links(node, predicate, *is_inverse == (from == *parent))
            });
            let count = links.sum::<Result<f64>>()?;
            sum += count;
            squares += count * count;
        }
        let fan_out = (squares / sum.max(1.0)).max(1.0);
        self.fan_outs.insert((index, from), fan_out);
        Ok(fan_out)
    }
}
