//! From a reading's outline to its syntax tree: variables, property paths, names and services.

use foldhash::HashSet;
use itertools::Itertools;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Variable};

use super::condition::Condition;
use super::data::{Data, Label, Step};
use super::outline::{Branch, Outline, Part};
use super::syntax::{Block, Object, Pattern, Select};
use crate::ids::SourceId;

/// The endpoint of a source, if its patterns are to go there.
pub(super) type Services<'a> = &'a dyn Fn(SourceId) -> Option<String>;

/// The blocks that a variable is in.
type Blocks = Vec<usize>;

const MAX_WORDS: usize = 4;

struct Composer<'a> {
    data: &'a Data<'a>,
    services: Services<'a>,
    select: Select,
    taken: HashSet<String>,
}

pub(super) fn compose(
    outline: &Outline,
    data: &Data<'_>,
    services: Services<'_>,
    limit: usize,
) -> Select {
    let select = Select {
        variables: Vec::new(),
        blocks: Vec::new(),
        is_sorted: outline.is_sorted,
        limit,
    };
    let mut composer = Composer {
        data,
        services,
        select,
        taken: HashSet::default(),
    };
    let root = composer.variable_for(&outline.root, &[]);
    composer.add_part(&outline.root, &root, Blocks::new());
    if composer.select.variables.is_empty() {
        composer.select.variables.push(root);
    }
    composer.select
}

impl Composer<'_> {
    fn iri(&self, label: Label) -> NamedNode {
        NamedNode::new_unchecked(self.data.named(label).map_or("", |named| &named.iri))
    }

    /// A new variable, whose name is `stem` and some words in camel case.
    fn variable(&mut self, stem: &str, words: &[String], otherwise: &str) -> Variable {
        let is_plain = |word: &&String| {
            !word.is_empty() && word.chars().all(|letter| letter.is_ascii_alphanumeric())
        };
        let mut words = words
            .iter()
            .filter(is_plain)
            .take(MAX_WORDS)
            .map(String::as_str)
            .collect_vec();
        if words.is_empty() {
            words.push(otherwise);
        }
        let mut name = stem.to_owned();
        for word in words {
            let (first, rest) = word.split_at(1);
            name += &if name.is_empty() {
                first.to_owned()
            } else {
                first.to_uppercase()
            };
            name += rest;
        }
        let mut names = [name.clone()]
            .into_iter()
            .chain((2..).map(|number| format!("{name}{number}")));
        Variable::new_unchecked(
            names
                .find(|name| self.taken.insert(name.clone()))
                .unwrap_or_default(),
        )
    }

    /// After its class, or else the predicate that it is the object of.
    fn variable_for(&mut self, part: &Part, steps: &[Step]) -> Variable {
        let predicate = match steps {
            [step] if !step.is_inverse => Some(step.predicate),
            _ => None,
        };
        let words = part
            .class()
            .or(predicate)
            .map_or(&[][..], |label| self.data.words(label));
        self.variable("", words, if part.is_silent { "via" } else { "thing" })
    }

    /// Patterns that share no variable at an endpoint get clauses of their own, as it would
    /// otherwise answer with their product.
    fn block(&mut self, source: SourceId, blocks: &mut Blocks) -> usize {
        let service = (self.services)(source).map(NamedNode::new_unchecked);
        let all = &mut self.select.blocks;
        let mut fitting = all.iter().positions(|block| block.service == service);
        let block = fitting
            .find(|block| service.is_none() || blocks.contains(block))
            .unwrap_or_else(|| {
                all.push(Block {
                    service,
                    patterns: Vec::new(),
                });
                all.len() - 1
            });
        blocks.push(block);
        block
    }

    fn add_part(&mut self, part: &Part, variable: &Variable, mut blocks: Blocks) {
        if !part.is_silent && !part.is_blank {
            self.select.variables.push(variable.clone());
        }
        for (condition, source) in &part.conditions {
            let (block, patterns) = (
                self.block(*source, &mut blocks),
                self.patterns(condition, variable),
            );
            self.select.blocks[block].patterns.extend(patterns);
        }
        let branch_blocks = part
            .branches
            .iter()
            .map(|branch| self.block(branch.source, &mut blocks))
            .collect_vec();
        if !part.is_silent {
            self.add_name(part, variable, &blocks);
        }
        for (branch, block) in part.branches.iter().zip(branch_blocks) {
            self.add_branch(branch, variable, block);
        }
    }

    fn patterns(&mut self, condition: &Condition, subject: &Variable) -> Vec<Pattern> {
        let triple = |predicate, object| {
            Pattern::Triple(subject.clone(), vec![vec![(predicate, false)]], object)
        };
        let (predicate, value) = match *condition {
            Condition::Class(class) => {
                return vec![triple(rdf::TYPE.into(), Object::Iri(self.iri(class)))];
            }
            Condition::Among(ref iris, _) => {
                return vec![Pattern::Values(
                    subject.clone(),
                    iris.iter().cloned().map(Object::Iri).collect(),
                )];
            }
            Condition::Is(predicate, ref values) if values.len() == 1 => {
                return vec![triple(
                    self.iri(predicate),
                    Object::Literal(values[0].clone()),
                )];
            }
            Condition::Has(predicate)
            | Condition::Is(predicate, _)
            | Condition::Contains(predicate, _) => (
                predicate,
                self.variable(subject.as_str(), self.data.words(predicate), "value"),
            ),
        };
        self.select.variables.push(value.clone());
        let mut patterns = vec![triple(self.iri(predicate), Object::Variable(value.clone()))];
        match condition {
            Condition::Is(_, values) => patterns.push(Pattern::Values(
                value,
                values.iter().cloned().map(Object::Literal).collect(),
            )),
            Condition::Contains(_, lists) => patterns.extend(
                lists
                    .iter()
                    .map(|spellings| Pattern::Contains(value.clone(), spellings.clone())),
            ),
            _ => {}
        }
        patterns
    }

    /// Only where the variable is bound already: alone, an endpoint would send all its names.
    fn add_name(&mut self, part: &Part, variable: &Variable, blocks: &Blocks) {
        let place = part.namings.iter().find_map(|naming| {
            let service = (self.services)(naming.source).map(NamedNode::new_unchecked);
            Some((
                naming,
                *blocks
                    .iter()
                    .find(|&&block| self.select.blocks[block].service == service)?,
            ))
        });
        let Some((naming, block)) = place else { return };
        let is_selected = part.conditions.iter().any(|(condition, _)| {
            condition
                .predicate()
                .is_some_and(|predicate| self.iri(predicate) == naming.predicate.as_str())
                && !matches!(condition, Condition::Is(_, values) if values.len() == 1)
        });
        if !is_selected {
            let name = self.variable(variable.as_str(), &[], "name");
            self.select.variables.push(name.clone());
            let pattern = Pattern::Name(
                variable.clone(),
                NamedNode::new_unchecked(&naming.predicate),
                name,
                naming.language.clone(),
            );
            self.select.blocks[block].patterns.push(pattern);
        }
    }

    fn add_branch(&mut self, mut branch: &Branch, from: &Variable, block: usize) {
        let mut path = vec![branch.steps.clone()];
        while let ([next], true) = (&branch.part.branches[..], branch.part.is_silent)
            && (self.services)(next.source) == (self.services)(branch.source)
        {
            path.push(next.steps.clone());
            branch = next;
        }
        let to = self.variable_for(&branch.part, &branch.steps);
        let is_turned = path.len() == 1 && path[0].iter().all(|step| step.is_inverse);
        let spelled = |step: &Step| (self.iri(step.predicate), step.is_inverse != is_turned);
        let path = path
            .iter()
            .map(|steps| steps.iter().map(spelled).collect())
            .collect();
        let (subject, object) = if is_turned { (&to, from) } else { (from, &to) };
        self.select.blocks[block].patterns.push(Pattern::Triple(
            subject.clone(),
            path,
            Object::Variable(object.clone()),
        ));
        self.add_part(&branch.part, &to, vec![block]);
    }
}
