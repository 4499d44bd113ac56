//! Builds the syntax tree of a query from a reading's outline. It names the variables, asks for the
//! names of nodes, groups patterns into `SERVICE` clauses, and has each of those planned.

use itertools::Itertools;
use oxrdf::NamedNode;

use super::condition::Condition;
use super::counts::Counts;
use super::data::{ChosenGraph, Label, Step};
use super::outline::{Branch, Extent, Outline, Part};
use super::plan::Planner;
use super::syntax::{Block, Name, NodeVariable, Pattern, Select, Slot, ValueTest};
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::questions::writing::prefixes::Prefixes;
use crate::questions::writing::variables::VariableNames;

/// Returns the endpoint to which a source's patterns are sent, or `None` if they stay local.
pub(super) type Services<'a> = &'a dyn Fn(SourceId) -> Option<String>;

/// The indexes of the blocks in which a variable occurs.
type Blocks = Vec<usize>;

struct Composer<'a> {
    data: &'a ChosenGraph<'a>,
    services: Services<'a>,
    select: Select,
    /// The patterns of each block, before they are planned.
    patterns: Vec<Vec<Pattern>>,
    /// What the reading's results have for each node variable.
    extents: Vec<&'a Extent>,
    names: VariableNames,
}

/// Builds the query for `outline`, with `limit` as its `LIMIT`.
pub(super) fn compose(
    outline: &Outline,
    data: &ChosenGraph<'_>,
    services: Services<'_>,
    limit: usize,
) -> Result<Select> {
    let select = Select {
        nodes: Vec::new(),
        variables: Vec::new(),
        blocks: Vec::new(),
        is_sorted: outline.is_sorted,
        limit,
        prefixes: Prefixes::new(data.generation.lexicon()?),
    };
    let mut composer = Composer {
        data,
        services,
        select,
        patterns: Vec::new(),
        extents: Vec::new(),
        names: VariableNames::default(),
    };
    let root = composer.slot_for(&outline.root, &[]);
    composer.add_part(&outline.root, root, Blocks::new());
    let mut select = composer.select;
    if select.variables.is_empty() {
        select.variables.push(select.nodes[root].variable.clone());
    }
    let planner = Planner {
        counts: Counts(data.nodes),
        extents: &composer.extents,
        share_needed: if outline.is_sorted {
            1.0
        } else {
            (limit as f64 / outline.results).min(1.0)
        },
    };
    for (block, patterns) in select.blocks.iter_mut().zip(&composer.patterns) {
        block.groups = planner.groups(patterns, block.names.len())?;
    }
    Ok(select)
}

impl<'a> Composer<'a> {
    fn iri(&self, label: Label) -> NamedNode {
        NamedNode::new_unchecked(self.data.named(label).map_or("", |named| &named.iri))
    }

    /// Adds a variable for `part`, named after its class or else after the predicate whose object it
    /// is.
    fn slot_for(&mut self, part: &'a Part, steps: &[Step]) -> Slot {
        let predicate = match steps {
            [step] if !step.is_inverse && !part.is_hidden => Some(step.predicate),
            _ => None,
        };
        let words = part
            .class()
            .or(predicate)
            .map_or(&[][..], |label| self.data.words(label));
        let variable = self
            .names
            .of_words("", words, if part.is_hidden { "via" } else { "thing" });
        self.select.nodes.push(NodeVariable {
            variable,
            is_hidden: part.is_hidden,
        });
        self.extents.push(&part.extent);
        self.extents.len() - 1
    }

    /// Returns the block for a pattern of `source` on a variable that occurs in `blocks`, and adds
    /// it to those. Patterns that share no variable get separate `SERVICE` clauses, as the endpoint
    /// would otherwise answer with their cross product.
    fn block(&mut self, source: SourceId, blocks: &mut Blocks) -> usize {
        let service = (self.services)(source);
        let all = &mut self.select.blocks;
        let mut same_service = all.iter().positions(|block| block.service == service);
        let block = same_service
            .find(|block| service.is_none() || blocks.contains(block))
            .unwrap_or_else(|| {
                all.push(Block {
                    service,
                    groups: Vec::new(),
                    names: Vec::new(),
                });
                self.patterns.push(Vec::new());
                all.len() - 1
            });
        blocks.push(block);
        block
    }

    /// Adds the patterns of `part`, and of everything below it, for the variable `slot`.
    fn add_part(&mut self, part: &'a Part, slot: Slot, mut blocks: Blocks) {
        if !part.is_hidden && !part.is_blank {
            let variable = self.select.nodes[slot].variable.clone();
            self.select.variables.push(variable);
        }
        let (lists, others): (Vec<_>, Vec<_>) = (part.conditions.iter())
            .partition(|(condition, _)| matches!(condition, Condition::Among(..)));
        for (condition, source) in others {
            let block = self.block(*source, &mut blocks);
            let pattern = self.pattern(condition, slot);
            self.patterns[block].push(pattern);
        }
        let branch_blocks = part
            .branches
            .iter()
            .map(|branch| self.block(branch.source, &mut blocks))
            .collect_vec();
        // A list of IRIs needs no data, so it narrows every block that has the variable.
        for (condition, source) in lists {
            if blocks.is_empty() {
                self.block(*source, &mut blocks);
            }
            for &block in blocks.iter().unique() {
                let pattern = self.pattern(condition, slot);
                self.patterns[block].push(pattern);
            }
        }
        if !part.is_hidden {
            self.add_name(part, slot, &blocks);
        }
        for (branch, block) in part.branches.iter().zip(branch_blocks) {
            self.add_branch(branch, slot, block);
        }
    }

    /// Returns the pattern that expresses `condition` on `subject`.
    fn pattern(&mut self, condition: &Condition, subject: Slot) -> Pattern {
        let (predicate, test) = match *condition {
            Condition::Class(class) => return Pattern::Class(subject, self.iri(class)),
            Condition::Among(ref iris, _) => return Pattern::Among(subject, iris.clone()),
            Condition::Has(predicate) => (predicate, ValueTest::Any),
            Condition::Is(predicate, ref values) => (predicate, ValueTest::Is(values.clone())),
            Condition::Contains(predicate, ref lists) => {
                (predicate, ValueTest::Contains(lists.clone()))
            }
        };
        let is_known = matches!(&test, ValueTest::Is(values) if values.len() == 1);
        let variable = (!is_known).then(|| {
            let stem = self.select.nodes[subject].variable.clone();
            self.names
                .of_words(stem.as_str(), self.data.words(predicate), "value")
        });
        self.select.variables.extend(variable.clone());
        Pattern::Value {
            subject,
            predicate: self.iri(predicate),
            variable,
            test,
        }
    }

    /// Adds an `OPTIONAL` pattern for the variable's name, unless a condition selects that already.
    /// It goes only into a block that binds the variable, as an endpoint would otherwise send all
    /// the names that it has.
    fn add_name(&mut self, part: &Part, subject: Slot, blocks: &Blocks) {
        let found = part.namings.iter().find_map(|naming| {
            let service = (self.services)(naming.source);
            Some((
                naming,
                *blocks
                    .iter()
                    .find(|&&block| self.select.blocks[block].service == service)?,
            ))
        });
        let Some((naming, block)) = found else { return };
        let is_selected = part.conditions.iter().any(|(condition, _)| {
            condition
                .predicate()
                .is_some_and(|predicate| self.iri(predicate) == naming.predicate.as_str())
                && !matches!(condition, Condition::Is(_, values) if values.len() == 1)
        });
        if !is_selected {
            let stem = self.select.nodes[subject].variable.clone();
            let variable = self.names.of_words(stem.as_str(), &[], "name");
            self.select.variables.push(variable.clone());
            self.select.blocks[block].names.push(Name {
                subject,
                predicate: NamedNode::new_unchecked(&naming.predicate),
                variable,
                language: naming.language.clone(),
            });
        }
    }

    /// Adds the pattern that links `from` to a branch, and then the branch itself.
    fn add_branch(&mut self, branch: &'a Branch, from: Slot, block: usize) {
        let to = self.slot_for(&branch.part, &branch.steps);
        let step = |step: &Step| (self.iri(step.predicate), step.is_inverse);
        let link = Pattern::Link(from, branch.steps.iter().map(step).collect(), to);
        self.patterns[block].push(link);
        self.add_part(&branch.part, to, vec![block]);
    }
}
