//! The summary graphs of the chosen sources as one, with the cost of each of its elements.
//!
//! A node that sources share has one class in it. So a source's links to a node that only another
//! source gives a type lead to that type's class, which is what joins the summaries.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::data::{Chosen, Data, Label, Step, class_among};
use super::meaning::{Meaning, Score, Sense};
use super::options::SparqlCost;
use crate::ids::ResourceId;
use crate::route::Halt;

/// The cost of an element that nothing speaks for. Costs are whole numbers, so that ties are exact.
pub(super) const UNIT: u32 = 10_000;

/// The class of the subjects, the predicate, and the class of the objects.
type Edge = [Label; 3];

/// The joined summary graph.
pub(super) struct Joined {
    cost: SparqlCost,
    members: HashMap<Label, u64>,
    links: BTreeMap<Edge, u64>,
    all_members: u64,
    all_links: u64,
    /// From a class: each step, the class that it leads to, and the cost of both.
    onward: HashMap<Label, Vec<(Step, Label, u32)>>,
}

impl Joined {
    pub(super) fn new(data: &Data<'_>, cost: SparqlCost) -> Result<Self, Halt> {
        let (mut members, mut links) = (
            HashMap::<Label, u64>::default(),
            HashMap::<Edge, u64>::default(),
        );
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
            join(data, chosen, &mut members, &mut links)?;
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
            let (step, cost) = (
                Step::along(predicate),
                joined.of_share(count, joined.all_links),
            );
            onward
                .entry(from)
                .or_default()
                .push((step, to, cost + joined.of_class(to)));
            onward.entry(to).or_default().push((
                step.reversed(),
                from,
                cost + joined.of_class(from),
            ));
        }
        joined.onward = onward;
        Ok(joined)
    }

    pub(super) fn onward(&self, class: Label) -> &[(Step, Label, u32)] {
        self.onward.get(&class).map_or(&[], Vec::as_slice)
    }

    /// The more of the data an element stands for, the less it costs.
    fn of_share(&self, part: u64, all: u64) -> u32 {
        match self.cost {
            SparqlCost::C1 => UNIT,
            SparqlCost::C2 | SparqlCost::C3 => {
                UNIT - (u64::from(UNIT) * part / all.max(1)).min(UNIT.into()) as u32
            }
        }
    }

    pub(super) fn of_class(&self, class: Label) -> u32 {
        self.of_share(
            self.members.get(&class).copied().unwrap_or(0),
            self.all_members,
        )
    }

    /// The cost of a step from one class, and of the class that it leads to.
    pub(super) fn of_step(&self, from: Label, step: Step, to: Label) -> u32 {
        let edge = if step.is_inverse {
            [to, step.predicate, from]
        } else {
            [from, step.predicate, to]
        };
        self.of_share(self.links.get(&edge).copied().unwrap_or(0), self.all_links)
            + self.of_class(to)
    }

    /// The cost of the path from a keyword's element up to and with the class that it belongs to.
    pub(super) fn of_start(&self, meaning: &Meaning, class: Label) -> u32 {
        let (own, rest) = match meaning.sense {
            Sense::Value(_) | Sense::Thing => (UNIT, UNIT + self.of_class(class)),
            Sense::Class(_) => (self.of_class(class), 0),
            Sense::Attribute(_) => (UNIT, self.of_class(class)),
            Sense::Relation(step) => {
                let edges = self.onward(class).iter().filter(|edge| edge.0 == step);
                let cheapest = edges.map(|&(_, to, cost)| cost - self.of_class(to)).min();
                (cheapest.unwrap_or(UNIT), self.of_class(class))
            }
        };
        rest + weighted(own, meaning.score, self.cost)
    }
}

/// The cost of a keyword's element, which only `c3` raises for a poor match.
pub(super) fn weighted(own: u32, score: Score, cost: SparqlCost) -> u32 {
    match cost {
        SparqlCost::C1 | SparqlCost::C2 => own,
        SparqlCost::C3 => own * Score::WHOLE.0 / score.0,
    }
}

/// Counts each shared node of one source once, and moves its links to its joined class.
fn join(
    data: &Data<'_>,
    chosen: &Chosen<'_>,
    members: &mut HashMap<Label, u64>,
    links: &mut HashMap<Edge, u64>,
) -> Result<(), Halt> {
    let mut moved = BTreeMap::new();
    for &[element, _] in data.view.graph.shared_by(chosen.source)? {
        let element = ResourceId(element - chosen.first_element);
        let homes = data.homes(data.node(chosen, element)?)?;
        if homes.len() > 1 {
            let (own, joined) = (chosen.class(element), class_among(&homes));
            *members.entry(joined).or_default() += u64::from(homes[0].0.source == chosen.source);
            *members.entry(own).or_default() -= 1;
            moved.extend((own != joined).then_some((element, joined)));
        }
    }
    let mut recount = |subject, predicate, object| {
        let [from, to] = [subject, object].map(|end| chosen.class(end));
        let [new_from, new_to] = [(subject, from), (object, to)]
            .map(|(end, own)| moved.get(&end).copied().unwrap_or(own));
        *links.entry([from, predicate, to]).or_default() -= 1;
        *links.entry([new_from, predicate, new_to]).or_default() += 1;
    };
    for &element in moved.keys() {
        for link in chosen
            .shard
            .statements_of(element)?
            .filter(|statement| statement.is_link())
        {
            recount(
                element,
                chosen.predicates[link.predicate.index()],
                ResourceId(link.object.0),
            );
        }
        for neighbour in data.neighbours(data.node(chosen, element)?)? {
            let home = data
                .homes(neighbour)?
                .into_iter()
                .find(|home| home.0.source == chosen.source);
            let Some((_, subject)) = home.filter(|(_, subject)| !moved.contains_key(subject))
            else {
                continue;
            };
            let statements = chosen.shard.statements_between(subject, element.into())?;
            for link in statements.filter(|statement| statement.is_link()) {
                recount(subject, chosen.predicates[link.predicate.index()], element);
            }
        }
    }
    Ok(())
}
