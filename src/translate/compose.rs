//! Builds the syntax tree of a query from a reading's outline. It names the variables, joins steps
//! into property paths, asks for the names of nodes, and groups patterns into `SERVICE` clauses.

use foldhash::HashSet;
use itertools::Itertools;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Variable};

use super::condition::Condition;
use super::data::{ChosenGraph, Label, Step};
use super::outline::{Branch, Outline, Part};
use super::syntax::{Block, Object, Pattern, Select};
use crate::ids::SourceId;

/// Returns the endpoint to which a source's patterns are sent, or `None` if they stay local.
pub(super) type Services<'a> = &'a dyn Fn(SourceId) -> Option<String>;

/// The indexes of the blocks in which a variable occurs.
type Blocks = Vec<usize>;

/// The maximum number of a label's words that go into a variable's name.
const MAX_WORDS: usize = 4;

struct Composer<'a> {
    data: &'a ChosenGraph<'a>,
    services: Services<'a>,
    select: Select,
    /// The variable names that are in use.
    taken: HashSet<String>,
}

/// Builds the query for `outline`, with `limit` as its `LIMIT`.
pub(super) fn compose(
    outline: &Outline,
    data: &ChosenGraph<'_>,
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

    /// Returns a new variable, named by `stem` and `words` in camel case. `fallback` is used if no
    /// word is plain ASCII, and a number is added if the name is taken.
    fn variable(&mut self, stem: &str, words: &[String], fallback: &str) -> Variable {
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
            words.push(fallback);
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

    /// Returns a new variable for `part`, named after its class or else after the predicate whose
    /// object it is.
    fn variable_for(&mut self, part: &Part, steps: &[Step]) -> Variable {
        let predicate = match steps {
            [step] if !step.is_inverse => Some(step.predicate),
            _ => None,
        };
        let words = part
            .class()
            .or(predicate)
            .map_or(&[][..], |label| self.data.words(label));
        self.variable("", words, if part.is_hidden { "via" } else { "thing" })
    }

    /// Returns the block for a pattern of `source` on a variable that occurs in `blocks`, and adds
    /// it to those. Patterns that share no variable get separate `SERVICE` clauses, as the endpoint
    /// would otherwise answer with their cross product.
    fn block(&mut self, source: SourceId, blocks: &mut Blocks) -> usize {
        let service = (self.services)(source).map(NamedNode::new_unchecked);
        let all = &mut self.select.blocks;
        let mut same_service = all.iter().positions(|block| block.service == service);
        let block = same_service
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

    /// Adds the patterns of `part`, and of everything below it, for `variable`.
    fn add_part(&mut self, part: &Part, variable: &Variable, mut blocks: Blocks) {
        if !part.is_hidden && !part.is_blank {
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
        if !part.is_hidden {
            self.add_name(part, variable, &blocks);
        }
        for (branch, block) in part.branches.iter().zip(branch_blocks) {
            self.add_branch(branch, variable, block);
        }
    }

    /// Returns the patterns that express `condition` on `subject`.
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

    /// Adds an `OPTIONAL` pattern for the variable's name, unless a condition selects that already.
    /// It goes only into a block that binds the variable, as an endpoint would otherwise send all
    /// the names that it has.
    fn add_name(&mut self, part: &Part, variable: &Variable, blocks: &Blocks) {
        let found = part.namings.iter().find_map(|naming| {
            let service = (self.services)(naming.source).map(NamedNode::new_unchecked);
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

    /// Adds the pattern that links `from` to a branch, and then the branch itself. A chain of
    /// hidden variables at the same endpoint becomes one property path.
    fn add_branch(&mut self, mut branch: &Branch, from: &Variable, block: usize) {
        let mut path = vec![branch.steps.clone()];
        while let ([next], true) = (&branch.part.branches[..], branch.part.is_hidden)
            && (self.services)(next.source) == (self.services)(branch.source)
        {
            path.push(next.steps.clone());
            branch = next;
        }
        let to = self.variable_for(&branch.part, &branch.steps);
        // A single inverse step is written forwards, with subject and object swapped.
        let is_swapped = path.len() == 1 && path[0].iter().all(|step| step.is_inverse);
        let path_step = |step: &Step| (self.iri(step.predicate), step.is_inverse != is_swapped);
        let path = path
            .iter()
            .map(|steps| steps.iter().map(path_step).collect())
            .collect();
        let (subject, object) = if is_swapped { (&to, from) } else { (from, &to) };
        self.select.blocks[block].patterns.push(Pattern::Triple(
            subject.clone(),
            path,
            Object::Variable(object.clone()),
        ));
        self.add_part(&branch.part, &to, vec![block]);
    }
}
