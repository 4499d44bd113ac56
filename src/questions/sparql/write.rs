//! Converts the syntax tree of a query to SPARQL 1.1.
//!
//! The index has each triple in one normal form. Another store may have it in a named graph, with a
//! string typed as `xsd:string`, or under loose identity with other spellings of its IRIs. A query for
//! such a store allows for all of those.

use itertools::Itertools;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode, Variable};

use super::syntax::{Block, Name, PathStep, Pattern, Select, Slot, ValueTest};
use crate::questions::writing::layout::{Lines, any_of, braced, select, subquery, union, values};
use crate::questions::writing::prefixes::Prefixes;
use crate::questions::writing::terms::{
    self, is_string, is_valid_iri, is_valid_literal, loose_spellings, quoted,
};
use crate::questions::writing::variables::VariableNames;

/// Where a query is meant to run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    /// On the index's own copies of the sources.
    Index,
    /// On any store that has the sources as they were published.
    Store { has_loose_identity: bool },
}

struct Writer<'a> {
    select: &'a Select,
    target: Target,
    prefixes: Prefixes,
    names: VariableNames,
    /// Whether the current block is a `SERVICE` clause.
    is_in_service: bool,
}

impl Select {
    pub(super) fn text(&self, target: Target) -> String {
        let nodes = self.nodes.iter().map(|node| &node.variable);
        let mut writer = Writer {
            select: self,
            target,
            prefixes: self.prefixes.clone(),
            names: VariableNames::beside(nodes.chain(&self.variables)),
            is_in_service: false,
        };
        let blocks = self.blocks.iter().flat_map(|block| writer.block(block));
        let lines = blocks.collect_vec();
        let variables = self.variables.iter().join(" ");
        let mut modifiers = Vec::from_iter(self.is_sorted.then(|| format!("ORDER BY {variables}")));
        modifiers.push(format!("LIMIT {}", self.limit));
        writer.prefixes.declarations()
            + &select(&format!("DISTINCT {variables}"), &lines, &modifiers)
    }
}

/// Whether a pattern has the only value of `values` as its object, and so needs no `VALUES` clause.
pub(super) fn is_written_in_place(values: &[Literal]) -> bool {
    matches!(values, [only] if !is_string(only) && is_valid_literal(only))
}

impl Writer<'_> {
    fn is_loose(&self) -> bool {
        self.target
            == Target::Store {
                has_loose_identity: true,
            }
    }

    fn variable(&self, slot: Slot) -> String {
        self.select.nodes[slot].variable.to_string()
    }

    fn can_write(&self, iri: &str) -> bool {
        self.target == Target::Index || is_valid_iri(iri)
    }

    fn iri(&mut self, iri: &str) -> String {
        terms::iri(iri, &mut self.prefixes)
    }

    /// Returns the ways in which the store may spell the IRI of a node.
    fn spellings(&self, iri: &NamedNode) -> Vec<String> {
        if self.is_loose() {
            loose_spellings(iri.as_str())
        } else {
            vec![iri.as_str().to_owned()]
        }
    }

    fn block(&mut self, block: &Block) -> Vec<String> {
        self.is_in_service = block.service.is_some();
        let mut lines = match &block.groups[..] {
            [only] => self.group(only),
            groups => groups.iter().map(|group| self.subquery(group)).collect(),
        };
        lines.extend(block.names.iter().map(|name| self.name(name)));
        match &block.service {
            Some(service) => {
                let service = Prefixes::full_iri(service);
                vec![format!("SERVICE {service} {}", braced(&lines))]
            }
            None => lines,
        }
    }

    /// Whether a node is selected, or occurs anywhere else than in `patterns`.
    fn is_needed_outside(&self, slot: Slot, patterns: &[Pattern]) -> bool {
        let blocks = &self.select.blocks;
        let all = blocks
            .iter()
            .flat_map(|block| block.groups.iter().flatten());
        let mut names = blocks.iter().flat_map(|block| &block.names);
        let variable = &self.select.nodes[slot].variable;
        self.select.variables.contains(variable)
            || names.any(|name| name.subject == slot)
            || all.filter(|pattern| pattern.has(slot)).count()
                > patterns.iter().filter(|pattern| pattern.has(slot)).count()
    }

    fn subquery(&mut self, group: &[Pattern]) -> String {
        let nodes = group.iter().flat_map(Pattern::slots).unique();
        let nodes = nodes.filter(|&slot| self.is_needed_outside(slot, group));
        let values = group.iter().filter_map(|pattern| match pattern {
            Pattern::Value { variable, .. } => variable.as_ref().map(Variable::to_string),
            _ => None,
        });
        let variables = nodes
            .map(|slot| self.variable(slot))
            .chain(values)
            .join(" ");
        subquery(&variables, &self.group(group))
    }

    fn group(&mut self, group: &[Pattern]) -> Vec<String> {
        let mut lines = Lines::default();
        let mut rest = group;
        while let [pattern, ..] = rest {
            let mut length = 1;
            match pattern {
                Pattern::Among(slot, iris) => {
                    let is_alone = group.iter().filter(|other| other.has(*slot)).count() == 1;
                    self.among(*slot, iris, is_alone, &mut lines);
                }
                Pattern::Class(slot, class) => {
                    self.about([*slot], &mut lines, |writer, [subject], lines| {
                        writer.class(&subject, class, lines);
                    });
                }
                Pattern::Value {
                    subject,
                    predicate,
                    variable,
                    test,
                } => {
                    let stem = self.variable(*subject) + "Value";
                    let value = variable.as_ref();
                    let value = value.map_or_else(|| self.names.fresh(&stem), Variable::to_string);
                    self.about([*subject], &mut lines, |writer, [subject], lines| {
                        let object = writer.test(value, test, lines);
                        let path = [(predicate.clone(), false)];
                        let triple = writer.triple(&subject, &[&path], &object);
                        lines.triples.push(triple);
                    });
                }
                Pattern::Link(from, ..) => {
                    let (path, to) = self.path_at_start(rest);
                    length = path.len();
                    self.about([*from, to], &mut lines, |writer, [from, to], lines| {
                        lines.triples.push(writer.triple(&from, &path, &to));
                    });
                }
            }
            rest = &rest[length..];
        }
        lines.all()
    }

    /// Returns the steps and the end of the longest property path that the first of `patterns` make.
    /// A path cannot pass from one graph to another, or from one spelling of an IRI to another.
    fn path_at_start<'p>(&self, patterns: &'p [Pattern]) -> (Vec<&'p [PathStep]>, Slot) {
        let mut path = Vec::<&[PathStep]>::new();
        let mut end = 0;
        for (index, pattern) in patterns.iter().enumerate() {
            let Pattern::Link(from, steps, to) = pattern else {
                break;
            };
            let mut predicates = steps.iter().chain(path.iter().copied().flatten());
            let can_follow = index == 0
                || (*from == end
                    && self.select.nodes[end].is_hidden
                    && !(self.is_in_service || self.is_loose())
                    && !self.is_needed_outside(end, &patterns[index - 1..=index])
                    && predicates.all(|(predicate, _)| self.can_write(predicate.as_str())));
            if !can_follow {
                break;
            }
            path.push(steps);
            end = *to;
        }
        (path, end)
    }

    /// Adds the lines that `write` makes for the variables of `slots`. Under loose identity they get
    /// variables of their own, whose IRIs are then normalised as the index does it.
    fn about<const N: usize>(
        &mut self,
        slots: [Slot; N],
        lines: &mut Lines,
        write: impl FnOnce(&mut Self, [String; N], &mut Lines),
    ) {
        let variables = slots.map(|slot| self.variable(slot));
        if !self.is_loose() {
            return write(self, variables, lines);
        }
        let spelled = variables
            .each_ref()
            .map(|variable| self.names.fresh(&format!("{variable}Iri")));
        let mut own = Lines::default();
        write(self, spelled.clone(), &mut own);
        // `COALESCE` keeps an IRI that is not valid, and tells a planner that the variable is bound.
        own.triples
            .extend(spelled.iter().zip(&variables).map(|(iri, variable)| {
                format!(
                    "BIND(COALESCE(IF(isIRI({iri}),\n  \
                 IRI(REPLACE(STR({iri}), \"^https?://(.*?)(/|#this)*$\", \"http://$1\")),\n  \
                 {iri}), {iri}) AS {variable})"
                )
            }));
        // In a plain group, rdflib would let `BIND` overwrite the variable instead of joining on it.
        lines.triples.push(subquery("*", &own.all()));
    }

    /// Restricts a node to `iris`. `is_alone` says that no other pattern binds its variable.
    fn among(&mut self, slot: Slot, iris: &[NamedNode], is_alone: bool, lines: &mut Lines) {
        let variable = self.variable(slot);
        if iris.iter().all(|iri| self.can_write(iri.as_str())) {
            let iris = iris.iter().map(|iri| self.iri(iri.as_str())).collect_vec();
            return lines.values.push(values(&variable, &iris));
        }
        if is_alone {
            let [predicate, other] = ["?link", "?other"].map(|stem| self.names.fresh(stem));
            self.about([slot], lines, |writer, [node], lines| {
                let directions = [[&node, &other], [&other, &node]]
                    .map(|[subject, object]| format!("{subject} {predicate} {object}"));
                lines.triples.push(writer.in_any_graph(&directions));
            });
        }
        let spellings = iris.iter().flat_map(|iri| self.spellings(iri));
        lines.filters.push(has_text(&variable, spellings));
    }

    fn class(&mut self, subject: &str, class: &NamedNode, lines: &mut Lines) {
        let spellings = self.spellings(class);
        let can_write = self.can_write(class.as_str());
        let object = if can_write && spellings.len() == 1 {
            self.iri(class.as_str())
        } else {
            let variable = self.names.fresh("?class");
            if can_write {
                let valid = spellings.iter().filter(|iri| is_valid_iri(iri));
                let iris = valid.map(|iri| Prefixes::full_iri(iri)).collect_vec();
                lines.values.push(values(&variable, &iris));
            } else {
                lines.filters.push(has_text(&variable, spellings));
            }
            variable
        };
        let path = [(rdf::TYPE.into_owned(), false)];
        lines.triples.push(self.triple(subject, &[&path], &object));
    }

    /// Adds the lines that test the value `variable`, and returns the object of its triple.
    fn test(&mut self, variable: String, test: &ValueTest, lines: &mut Lines) -> String {
        match test {
            ValueTest::Any => {}
            ValueTest::Is(literals) if is_written_in_place(literals) => {
                return terms::literal(&literals[0], &mut self.prefixes);
            }
            ValueTest::Is(literals) if literals.iter().all(is_valid_literal) => {
                lines.values.push(self.literals(&variable, literals));
            }
            ValueTest::Is(literals) => {
                let texts = literals.iter().map(|literal| literal.value().to_owned());
                lines.filters.push(has_text(&variable, texts));
            }
            ValueTest::Contains(lists) => lines.filters.extend(lists.iter().map(|spellings| {
                any_of(spellings.iter().map(|spelling| {
                    format!("CONTAINS(LCASE(STR({variable})), {})", quoted(spelling))
                }))
            })),
        }
        variable
    }

    /// Writes the clause that binds `variable` to each of `literals`, and to a string in both forms.
    fn literals(&mut self, variable: &str, literals: &[Literal]) -> String {
        let write = |literal| terms::literal(literal, &mut self.prefixes);
        let written = literals.iter().map(write).collect_vec();
        if self.target == Target::Index || !literals.iter().any(is_string) {
            return values(variable, &written);
        }
        let string = self.prefixes.abbreviate(xsd::STRING.as_str());
        let row = |(text, literal)| match (self.is_in_service, is_string(literal)) {
            (false, false) => text,
            (false, true) => format!("{text} {text}^^{string}"),
            (true, false) => format!("({text} 0)"),
            (true, true) => format!("({text} 0) ({text} 1)"),
        };
        let rows = written.into_iter().zip(literals).map(row).collect_vec();
        if !self.is_in_service {
            return values(variable, &rows);
        }
        // An engine that passes the clause on may drop `^^xsd:string`, so the endpoint adds it itself.
        let [text, is_typed] = ["?text", "?isTyped"].map(|stem| self.names.fresh(stem));
        braced(&[
            values(&format!("({text} {is_typed})"), &rows),
            format!(
                "BIND(COALESCE(IF({is_typed} = 1, STRDT({text}, {string}), {text}), {text}) AS {variable})"
            ),
        ])
    }

    fn name(&mut self, name: &Name) -> String {
        let mut lines = Lines::default();
        let variable = name.variable.to_string();
        self.about([name.subject], &mut lines, |writer, [subject], lines| {
            let path = [(name.predicate.clone(), false)];
            let triple = writer.triple(&subject, &[&path], &variable);
            lines.triples.push(triple.trim_end_matches(" .").to_owned());
        });
        lines
            .filters
            .extend(name.language.as_deref().map(|language| {
                format!(
                    "FILTER(LANGMATCHES(LANG({variable}), {}))",
                    quoted(language)
                )
            }));
        let lines = lines.all();
        if lines.iter().any(|line| line.contains('\n')) {
            format!("OPTIONAL {}", braced(&lines))
        } else {
            format!("OPTIONAL {{ {} }}", lines.join(" "))
        }
    }

    /// Writes the pattern for a path. Only a path of one step may have an invalid predicate.
    fn triple(&mut self, subject: &str, path: &[&[PathStep]], object: &str) -> String {
        let mut steps = path.iter().copied().flatten();
        if !steps.all(|(predicate, _)| self.can_write(predicate.as_str())) {
            let variable = self.names.fresh("?predicate");
            let alternatives = path[0].iter().map(|(predicate, is_inverse)| {
                let [subject, object] = if *is_inverse {
                    [object, subject]
                } else {
                    [subject, object]
                };
                let filter = has_text(&variable, [predicate.as_str().to_owned()]);
                format!("{subject} {variable} {object} {filter}")
            });
            return self.in_any_graph(&alternatives.collect_vec());
        }
        // A single inverse step is written forwards, with subject and object swapped.
        let is_swapped = matches!(path, [steps] if steps.iter().all(|&(_, is_inverse)| is_inverse));
        let [subject, object] = if is_swapped {
            [object, subject]
        } else {
            [subject, object]
        };
        let mut step = |(predicate, is_inverse): &PathStep| {
            let mark = if *is_inverse == is_swapped { "" } else { "^" };
            if *predicate == rdf::TYPE {
                format!("{mark}a")
            } else {
                format!("{mark}{}", self.iri(predicate.as_str()))
            }
        };
        let mut choices = path.iter().map(|steps| match steps {
            [only] => step(only),
            _ => format!("({})", steps.iter().map(&mut step).sorted().join("|")),
        });
        let triple = format!("{subject} {} {object}", choices.join("/"));
        if self.is_in_service {
            self.in_any_graph(&[triple])
        } else {
            triple + " ."
        }
    }

    /// Writes the union of `alternatives`. At an endpoint, each may also be in any named graph.
    fn in_any_graph(&mut self, alternatives: &[String]) -> String {
        let mut groups = alternatives
            .iter()
            .map(|text| format!("{{ {text} }}"))
            .collect_vec();
        if self.is_in_service {
            let graph = self.names.fresh("?graph");
            let named = groups
                .iter()
                .map(|group| format!("{{ GRAPH {graph} {group} }}"));
            groups.extend(named.collect_vec());
        }
        union(&groups)
    }
}

/// Writes a filter on the text of a term, for terms that a parser would refuse. It does not use `IN`,
/// which in Virtuoso misses texts beyond ASCII.
fn has_text(variable: &str, texts: impl IntoIterator<Item = String>) -> String {
    let test = |text: String| format!("STR({variable}) = {}", quoted(&text));
    any_of(texts.into_iter().map(test))
}
