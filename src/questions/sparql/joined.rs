//! Joins the summary graphs of the chosen sources into one, and gives its classes and edges their
//! costs.
//!
//! A node that several sources share has a single class in the joined graph. If one source links to
//! the node and only another gives it a type, the link leads to that type's class. This is what
//! connects the summaries.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::data::{ChosenGraph, ChosenSource, Label, Step, class_among};
use super::meaning::{Meaning, Score, Sense};
use super::options::SparqlCost;
use crate::base::deadline::Interrupt;
use crate::base::ids::ResourceId;
use crate::storage::shard::Statement;

/// The fixed-point value of a cost of 1, which is the most that a class or an edge can cost. Costs
/// are integers, so that ties are exact.
pub(super) const UNIT: u32 = 10_000;

/// The class of the subjects, the predicate, and the class of the objects.
type Edge = [Label; 3];

/// The joined summary graph.
pub(super) struct JoinedSummary {
    cost: SparqlCost,
    /// The number of nodes in each class.
    members: HashMap<Label, u64>,
    /// The number of links that each edge stands for.
    links: BTreeMap<Edge, u64>,
    all_members: u64,
    all_links: u64,
    /// For each class, the steps that leave it, each with the class that it leads to and the cost
    /// of the step and that class together.
    onward: HashMap<Label, Vec<(Step, Label, u32)>>,
}

impl JoinedSummary {
    pub(super) fn new(data: &ChosenGraph<'_>, cost: SparqlCost) -> Result<Self, Interrupt> {
        let mut members = HashMap::<Label, u64>::default();
        let mut links = HashMap::<Edge, u64>::default();
        for chosen in &data.chosen {
            for (class, &label) in chosen.classes.iter().enumerate() {
                *members.entry(label).or_default() += chosen.summary.members(class).len() as u64;
            }
            for (from, predicate, to, count) in chosen.summary.links() {
                let edge = [
                    chosen.classes[from],
                    chosen.predicates[predicate.index()],
                    chosen.classes[to],
                ];
                *links.entry(edge).or_default() += u64::from(count);
            }
        }
        for chosen in data.chosen.iter().filter(|_| data.chosen.len() > 1) {
            recount_shared_nodes(data, chosen, &mut members, &mut links)?;
        }
        let mut joined = Self {
            cost,
            all_members: members.values().sum(),
            all_links: links.values().sum(),
            members,
            links: links.into_iter().filter(|&(_, count)| count > 0).collect(),
            onward: HashMap::default(),
        };
        let mut onward = HashMap::<_, Vec<_>>::default();
        for (&[from, predicate, to], &count) in &joined.links {
            let step = Step::along(predicate);
            let cost = joined.share_cost(count, joined.all_links);
            for (from, step, to) in [(from, step, to), (to, step.reversed(), from)] {
                let cost = cost + joined.class_cost(to);
                onward.entry(from).or_default().push((step, to, cost));
            }
        }
        joined.onward = onward;
        Ok(joined)
    }

    /// Returns the steps that leave `class`, each with its target and the cost of both.
    pub(super) fn onward(&self, class: Label) -> &[(Step, Label, u32)] {
        self.onward.get(&class).map_or(&[], Vec::as_slice)
    }

    /// Returns the cost of a class or edge that stands for `part` of `all` nodes or links. Under
    /// `c2` and `c3`, a larger share costs less.
    fn share_cost(&self, part: u64, all: u64) -> u32 {
        match self.cost {
            SparqlCost::C1 => UNIT,
            SparqlCost::C2 | SparqlCost::C3 => {
                UNIT - (u64::from(UNIT) * part / all.max(1)).min(UNIT.into()) as u32
            }
        }
    }

    pub(super) fn class_cost(&self, class: Label) -> u32 {
        self.share_cost(
            self.members.get(&class).copied().unwrap_or(0),
            self.all_members,
        )
    }

    /// The cost of a step from one class, and of the class that it leads to.
    pub(super) fn step_cost(&self, from: Label, step: Step, to: Label) -> u32 {
        let edge = if step.is_inverse {
            [to, step.predicate, from]
        } else {
            [from, step.predicate, to]
        };
        self.share_cost(self.links.get(&edge).copied().unwrap_or(0), self.all_links)
            + self.class_cost(to)
    }

    /// Returns the cost of a cursor's start: the keyword's element, and the path from it up to and
    /// including its class.
    pub(super) fn start_cost(&self, meaning: &Meaning, class: Label) -> u32 {
        let (own, rest) = match meaning.sense {
            Sense::Value(_) | Sense::Thing => (UNIT, UNIT + self.class_cost(class)),
            Sense::Class(_) => (self.class_cost(class), 0),
            Sense::Attribute(_) => (UNIT, self.class_cost(class)),
            Sense::Relation(step) => {
                let edges = self.onward(class).iter().filter(|edge| edge.0 == step);
                let cheapest = edges.map(|&(_, to, cost)| cost - self.class_cost(to)).min();
                (cheapest.unwrap_or(UNIT), self.class_cost(class))
            }
        };
        rest + weighted(own, meaning.score, self.cost)
    }
}

/// Returns the cost `own` of a keyword's element, divided under `c3` by the quality of the match.
pub(super) fn weighted(own: u32, score: Score, cost: SparqlCost) -> u32 {
    match cost {
        SparqlCost::C1 | SparqlCost::C2 => own,
        SparqlCost::C3 => own * Score::WHOLE.0 / score.0,
    }
}

/// Corrects the counts for the nodes that `chosen` shares with other sources. Each such node is
/// counted once, in its joined class, and its links move to the edges of that class.
fn recount_shared_nodes(
    data: &ChosenGraph<'_>,
    chosen: &ChosenSource<'_>,
    members: &mut HashMap<Label, u64>,
    links: &mut HashMap<Edge, u64>,
) -> Result<(), Interrupt> {
    let mut moved = BTreeMap::new();
    for &[element, _] in data.view.graph.shared_by(chosen.source)? {
        let element = ResourceId(element - chosen.first_element);
        let elements = data.elements(data.node(chosen, element)?)?;
        if elements.len() > 1 {
            let own = chosen.class(element);
            let joined = class_among(&elements);
            *members.entry(joined).or_default() += u64::from(elements[0].0.source == chosen.source);
            *members.entry(own).or_default() -= 1;
            moved.extend((own != joined).then_some((element, joined)));
        }
    }
    let mut recount = |subject, link: Statement| {
        let predicate = chosen.predicates[link.predicate.index()];
        let object = ResourceId(link.object.0);
        let [from, to] = [subject, object].map(|end| chosen.class(end));
        let [new_from, new_to] = [(subject, from), (object, to)]
            .map(|(end, own)| moved.get(&end).copied().unwrap_or(own));
        *links.entry([from, predicate, to]).or_default() -= 1;
        *links.entry([new_from, predicate, new_to]).or_default() += 1;
    };
    for &element in moved.keys() {
        let statements = chosen.shard.statements_of(element)?;
        for link in statements.filter(|statement| statement.is_link()) {
            recount(element, link);
        }
        // Incoming links are found through the neighbours. Those from a subject that has moved too
        // are skipped, as they are recounted among that subject's outgoing links.
        for neighbour in data.neighbours(data.node(chosen, element)?)? {
            let element_here = data
                .elements(neighbour)?
                .into_iter()
                .find(|element_here| element_here.0.source == chosen.source);
            let Some((_, subject)) =
                element_here.filter(|(_, subject)| !moved.contains_key(subject))
            else {
                continue;
            };
            let statements = chosen.shard.statements_between(subject, element.into())?;
            for link in statements.filter(|statement| statement.is_link()) {
                recount(subject, link);
            }
        }
    }
    Ok(())
}
