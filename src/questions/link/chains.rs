//! Takes the likely pairs one by one, the likeliest first, and leaves out each that would join things which plainly differ.

use foldhash::HashMap;
use itertools::Itertools;

use super::classes::Classes;
use super::fields::Outcome;
use super::likeness::Shape;
use super::model::{Model, Verdicts};
use super::records::{RecordId, Records};

/// Of two large clusters, only so many records of each are compared.
const MAX_COMPARED: usize = 64;
/// Values that say so much against two records, in bits, keep them apart.
const PLAINLY_DIFFERENT: f32 = -6.0;

/// The records that links have joined so far.
pub(super) struct Chains<'a> {
    records: &'a Records,
    model: &'a Model<'a>,
    classes: &'a Classes,
    verdict: Verdicts<'a>,
    /// By thing: the thing whose cluster it is in, if that is another.
    roots: HashMap<u32, u32>,
    members: HashMap<u32, Vec<RecordId>>,
}

impl<'a> Chains<'a> {
    /// `things` are those that some link may join.
    pub(super) fn new(
        records: &'a Records,
        model: &'a Model<'a>,
        classes: &'a Classes,
        verdict: Verdicts<'a>,
        things: impl Iterator<Item = u32>,
    ) -> Self {
        let mut members = HashMap::from_iter(things.map(|thing| (thing, Vec::new())));
        for id in 0..records.len() {
            if let Some(own) = members.get_mut(&records.get(id).thing) {
                own.push(id);
            }
        }
        Self {
            records,
            model,
            classes,
            verdict,
            roots: HashMap::default(),
            members,
        }
    }

    fn root(&self, id: RecordId) -> u32 {
        let thing = self.records.get(id).thing;
        self.roots.get(&thing).copied().unwrap_or(thing)
    }

    pub(super) fn are_joined(&self, ids: [RecordId; 2]) -> bool {
        self.root(ids[0]) == self.root(ids[1])
    }

    /// Joins two records, unless their clusters differ and the link is not `forced`. Returns whether they are now in one.
    pub(super) fn join(&mut self, ids: [RecordId; 2], is_forced: bool) -> bool {
        let mut roots = ids.map(|id| self.root(id));
        if roots[0] == roots[1] {
            return true;
        }
        let [own, others] =
            roots.map(|root| self.members.get(&root).map_or(&[][..], Vec::as_slice));
        let both = own
            .iter()
            .take(MAX_COMPARED)
            .cartesian_product(others.iter().take(MAX_COMPARED));
        let is_rejected = || {
            own.iter()
                .cartesian_product(others)
                .any(|(&a, &b)| (self.verdict)([a, b]) == Some(false))
        };
        if !is_forced
            && (both
                .map(|(&a, &b)| [a.min(b), a.max(b)])
                .any(|ids| self.differ(ids))
                || is_rejected())
        {
            return false;
        }
        if own.len() < others.len() {
            roots.reverse();
        }
        let moved = self.members.remove(&roots[1]).unwrap_or_default();
        self.roots.extend(
            moved
                .iter()
                .map(|&id| (self.records.get(id).thing, roots[0])),
        );
        self.members.entry(roots[0]).or_default().extend(moved);
        true
    }

    fn differ(&self, ids: [RecordId; 2]) -> bool {
        // A source that has two records has two things.
        if self.records.source(ids[0]) == self.records.source(ids[1]) {
            return true;
        }
        let values = self.model.values();
        let fields = self.model.fields(ids);
        let is_far = fields
            .iter()
            .any(|it| matches!(values.outcome(ids, it.fields), Some(Outcome::Far)));
        self.classes
            .bits(ids.map(|id| self.records.get(id).group))
            .is_none()
            || (is_far && values.bits(ids, fields, Shape::Equal) <= PLAINLY_DIFFERENT)
    }
}
