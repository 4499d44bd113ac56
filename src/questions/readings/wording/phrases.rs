//! Describes a variable and its subtree in a noun phrase.
//!
//! A variable that only supplies a column or a key, as the length does in "the river with the greatest length", is
//! *implied*: it has no clause, and is described where it is mentioned.

use itertools::Itertools;

use super::comparisons::{adjective, complement, relation};
use super::nouns::{Nouns, class_nouns, is_plain_noun, name_of, verb_of, words_of};
use crate::base::error::Result;
use crate::questions::readings::reading::{
    Comparison, Direction, Function, Keep, Key, Measure, Need, Reading, Scale, Slot, Step, Test,
    Tie,
};
use crate::questions::writing::words::{alternatives, with_article};
use crate::read::generation::NodeReader;

/// How many things of a list are named. It is more than a sentence shows, as some may have the same name.
const MAX_NAMED: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Singular,
    Plural,
}

impl Form {
    fn choose<'t>(self, singular: &'t str, plural: &'t str) -> &'t str {
        match self {
            Self::Singular => singular,
            Self::Plural => plural,
        }
    }

    /// Makes a verb phrase in the singular, such as `was made by`, agree with a subject of this form.
    fn agreeing(self, phrase: &str) -> String {
        let (verb, rest) = phrase.split_once(' ').unwrap_or((phrase, ""));
        let verb = match verb {
            _ if self == Self::Singular => verb,
            "is" => "are",
            "was" => "were",
            "has" => "have",
            _ if ["sses", "ches", "shes", "oes"]
                .iter()
                .any(|it| verb.ends_with(it)) =>
            {
                &verb[..verb.len() - 2]
            }
            _ => verb.strip_suffix('s').unwrap_or(verb),
        };
        format!("{verb} {rest}")
    }
}

/// The words that point to a variable from above it, without an article.
pub(super) struct Reference {
    pub text: String,
    /// Whether a clause has introduced the variable.
    is_known: bool,
}

/// A noun or a name, and the clauses that follow it.
struct Phrase {
    head: String,
    is_name: bool,
    clauses: Vec<String>,
}

impl Phrase {
    fn text(&self) -> String {
        let mut text = self.head.clone();
        for (place, clause) in self.clauses.iter().enumerate() {
            let is_relative = ["that ", "whose ", "either "]
                .iter()
                .any(|it| clause.starts_with(it));
            text += match place {
                _ if clause.starts_with("but ") => ", ",
                0 => " ",
                _ if is_relative => " and ",
                _ => ", ",
            };
            text += clause;
        }
        text
    }

    fn indefinite(&self) -> String {
        if self.is_name {
            self.text()
        } else {
            with_article(&self.text())
        }
    }
}

/// Whether a measure keeps the terms with a small key.
pub(super) fn keeps_few(keep: &Keep) -> bool {
    match keep {
        Keep::First(direction, _) => *direction == Direction::Ascending,
        Keep::Within(bounds) => bounds
            .iter()
            .all(|it| matches!(it.0, Comparison::Less | Comparison::AtMost)),
    }
}

pub(super) struct Phraser<'a> {
    pub reading: &'a Reading,
    nodes: NodeReader<'a>,
    nouns: Nouns,
}

impl<'a> Phraser<'a> {
    pub(super) fn new(reading: &'a Reading, nodes: NodeReader<'a>) -> Result<Self> {
        let nouns = Nouns::new(reading, nodes)?;
        Ok(Self {
            reading,
            nodes,
            nouns,
        })
    }

    /// The phrase for a variable, without an article.
    pub(super) fn phrase(&self, slot: Slot, form: Form) -> Result<String> {
        Ok(self.parts(slot, form)?.text())
    }

    pub(super) fn definite(&self, slot: Slot, form: Form) -> Result<String> {
        let phrase = self.parts(slot, form)?;
        Ok(if phrase.is_name {
            phrase.text()
        } else {
            format!("the {}", phrase.text())
        })
    }

    /// The statement that something passes a variable.
    pub(super) fn claim(&self, slot: Slot) -> Result<String> {
        let mut phrase = self.parts(slot, Form::Singular)?;
        if phrase.is_name && !phrase.clauses.is_empty() {
            phrase.head += " is something";
            return Ok(phrase.text());
        }
        Ok(format!("there is {}", phrase.indefinite()))
    }

    fn noun(&self, slot: Slot, form: Form) -> &str {
        form.choose(self.nouns.singular(slot), self.nouns.plural(slot))
    }

    /// Whether a column, an order or a measure points to a variable.
    fn is_mentioned(&self, slot: Slot) -> bool {
        let reading = self.reading;
        let mut measures = reading
            .variables
            .iter()
            .filter_map(|it| it.measure.as_ref());
        reading.columns.iter().any(|column| column.slot == slot)
            || reading.order.is_some_and(|order| order.0 == slot)
            || measures.any(|measure| measure.over == slot)
    }

    fn is_implied(&self, slot: Slot) -> bool {
        let reading = self.reading;
        let variable = &reading.variables[slot];
        let mut children = reading.children(slot);
        matches!(reading.step(slot), Some((step, Need::Required | Need::Optional)) if !step.is_backward && !step.is_repeated)
            && variable.measure.is_none()
            && variable
                .tests
                .iter()
                .all(|it| matches!(it, Test::Language(_)))
            && (self.is_mentioned(slot) || children.clone().next().is_some())
            && children.all(|child| self.is_implied(child))
    }

    /// Whether a mention of a variable can be followed by `of` and the root.
    pub(super) fn is_own(&self, slot: Slot) -> bool {
        let mut way = self
            .reading
            .upwards(slot)
            .filter(|&it| it != self.reading.root);
        slot != self.reading.root && way.all(|it| self.is_implied(it))
    }

    /// Points to a variable from `top`, as `population of the capital` does from a country.
    pub(super) fn reference(&self, top: Slot, slot: Slot, form: Form) -> Result<Reference> {
        let mut text = self.noun(slot, form).to_owned();
        let is_known = slot == top || !self.is_implied(slot);
        if let Some((parent, Tie::Step(_, need))) =
            self.reading.variables[slot].link.filter(|_| !is_known)
        {
            let mut notes = Vec::from_iter(
                self.reading.variables[slot]
                    .tests
                    .iter()
                    .filter_map(complement),
            );
            notes.extend((need == Need::Optional).then(|| "if any".to_owned()));
            if !notes.is_empty() {
                text += &format!(" ({})", notes.join(", "));
            }
            if parent != top {
                text += &format!(" of {}", self.mention(top, parent, Form::Singular)?);
            }
        }
        Ok(Reference { text, is_known })
    }

    /// The same, with an article.
    pub(super) fn mention(&self, top: Slot, slot: Slot, form: Form) -> Result<String> {
        let Reference { text, is_known } = self.reference(top, slot, form)?;
        let article = if is_known {
            form.choose("that", "those")
        } else {
            "the"
        };
        Ok(format!("{article} {text}"))
    }

    /// A function of a variable, such as `the average length` or `the number of such cities`.
    pub(super) fn function(
        &self,
        top: Slot,
        slot: Slot,
        function: Function,
        scale: Scale,
    ) -> Result<String> {
        Ok(format!(
            "the {}",
            self.quantity(top, slot, function, scale)?
        ))
    }

    fn quantity(&self, top: Slot, slot: Slot, function: Function, scale: Scale) -> Result<String> {
        let form = if function == Function::Count {
            Form::Plural
        } else {
            Form::Singular
        };
        let Reference { text, is_known } = self.reference(top, slot, form)?;
        let such = if is_known && slot != top { "such " } else { "" };
        Ok(match function {
            Function::Count => format!("number of {such}{text}"),
            _ => format!("{} {such}{text}", adjective(function, scale)),
        })
    }

    fn parts(&self, slot: Slot, mut form: Form) -> Result<Phrase> {
        let reading = self.reading;
        let variable = &reading.variables[slot];
        let mut phrase = Phrase {
            head: self.noun(slot, form).to_owned(),
            is_name: false,
            clauses: Vec::new(),
        };
        let named = variable
            .tests
            .iter()
            .position(|it| matches!(it, Test::Among(_)));
        let typed = variable
            .tests
            .iter()
            .position(|it| matches!(it, Test::Class(_)));
        if let Some(place) = named {
            phrase.head = self.kind(&variable.tests[place])?;
            phrase.is_name = true;
            form = Form::Singular;
        }
        let is = form.choose("is", "are");
        let mut sources = Vec::new();
        for (place, test) in variable.tests.iter().enumerate() {
            match test {
                _ if Some(place) == named.or(typed) => {}
                Test::InSources(_) | Test::Outside(_) => sources.push(self.kind(test)?),
                _ => phrase
                    .clauses
                    .push(format!("that {is} {}", self.kind(test)?)),
            }
        }
        let mut children = reading
            .children(slot)
            .filter(|&it| !self.is_implied(it))
            .collect_vec();
        // Terms that no step from above names are called after what has them, as in "the names of students".
        let holder = reading.holder(slot).filter(|&it| {
            named.or(typed).is_none()
                && reading.parent(slot) != Some(it)
                && reading.step(it).is_some_and(|(step, _)| !step.is_repeated)
        });
        children.retain(|&it| {
            Some(it) != holder && reading.choices(it).first().is_none_or(|&first| first == it)
        });
        children.sort_by_key(|&it| matches!(reading.step(it), Some((_, Need::Absent))));
        let has_ending = !sources.is_empty() || variable.measure.is_some();
        if let Some(holder) = holder {
            let is_followed = has_ending || !children.is_empty() || !phrase.clauses.is_empty();
            phrase.head += &format!(" of {}", self.object(holder, form, is_followed)?);
        }
        for (place, &child) in children.iter().enumerate() {
            phrase
                .clauses
                .push(self.tie(child, form, has_ending || place + 1 < children.len())?);
        }
        phrase.clauses.extend(sources);
        if let Some(measure) = &variable.measure {
            phrase.clauses.push(self.measure(slot, measure, form)?);
        }
        Ok(phrase)
    }

    /// What a test says of a term, in words that can follow `is`.
    fn kind(&self, test: &Test) -> Result<String> {
        Ok(match test {
            Test::Class(classes) => with_article(&alternatives(class_nouns(classes, self.nodes)?)),
            Test::Among(things) => {
                let names = things
                    .iter()
                    .take(MAX_NAMED)
                    .map(|&it| name_of(it, self.nodes));
                let names = names.collect::<Result<Vec<_>>>()?;
                if things.len() > MAX_NAMED || !names.iter().all_unique() {
                    format!(
                        "any of {} things such as {}",
                        things.len(),
                        names.iter().unique().take(2).join(" or ")
                    )
                } else {
                    alternatives(names)
                }
            }
            Test::InSources(sources) | Test::Outside(sources) => {
                let not = if matches!(test, Test::Outside(_)) {
                    "not "
                } else {
                    ""
                };
                let names = sources
                    .iter()
                    .map(|&it| self.nodes.generation.source_name(it).to_owned());
                format!("{not}in the source {}", alternatives(names))
            }
            _ => complement(test).unwrap_or_default(),
        })
    }

    /// The phrase for a variable within another's. Brackets say where its clauses end, if more follows it.
    fn object(&self, slot: Slot, form: Form, is_followed: bool) -> Result<String> {
        let phrase = self.parts(slot, form)?;
        let text = if form == Form::Singular {
            phrase.indefinite()
        } else {
            phrase.text()
        };
        let has_clauses = !phrase.clauses.is_empty()
            || self.reading.children(slot).any(|it| !self.is_implied(it));
        Ok(if is_followed && has_clauses {
            format!("({text})")
        } else {
            text
        })
    }

    /// The clause for how a variable is tied to its parent, which has this form.
    fn tie(&self, slot: Slot, form: Form, is_followed: bool) -> Result<String> {
        Ok(match self.reading.tie(slot) {
            Some(Tie::Step(_, Need::Required)) => self.link(slot, form, is_followed)?,
            Some(Tie::Step(_, Need::Optional)) => {
                format!("and perhaps {}", self.link(slot, form, is_followed)?)
            }
            Some(Tie::Step(_, Need::Absent)) => {
                format!(
                    "but not {} {}",
                    form.choose("one", "those"),
                    self.link(slot, form, is_followed)?
                )
            }
            Some(Tie::Step(_, Need::OneOf(_))) => {
                let choices = self
                    .reading
                    .choices(slot)
                    .into_iter()
                    .map(|it| self.link(it, form, true));
                format!(
                    "either {}",
                    choices.collect::<Result<Vec<_>>>()?.join(" or ")
                )
            }
            _ => format!(
                "that {} {}",
                form.choose("is", "are"),
                self.threshold(slot, is_followed)?.unwrap_or_default()
            ),
        })
    }

    /// The words for a threshold, which can follow `is`, if the variable has that tie.
    fn threshold(&self, slot: Slot, is_followed: bool) -> Result<Option<String>> {
        let Some(Tie::Threshold(comparison, function, scale)) = self.reading.tie(slot) else {
            return Ok(None);
        };
        let bound = format!(
            "the {} of the {}",
            adjective(function, scale),
            self.phrase(slot, Form::Plural)?
        );
        let bound = if is_followed {
            format!("({bound})")
        } else {
            bound
        };
        Ok(Some(format!("{} {bound}", relation(comparison, scale))))
    }

    /// The steps to a variable and on through those that are only passed, and the variable where they end.
    fn way(&self, mut slot: Slot) -> (Vec<Step>, Slot) {
        let reading = self.reading;
        let mut steps = Vec::from_iter(reading.step(slot).map(|it| it.0));
        while let Ok(next) = reading.children(slot).exactly_one()
            && let Some((step, Need::Required)) = reading.step(next)
            && reading.variables[slot].tests.is_empty()
            && reading.variables[slot].measure.is_none()
            && !self.is_mentioned(slot)
            && !self.is_implied(next)
        {
            steps.push(step);
            slot = next;
        }
        (steps, slot)
    }

    /// The aside that lists the steps which a clause does not name.
    fn via(&self, steps: &[Step]) -> Result<String> {
        let mut names = Vec::new();
        for step in steps {
            let repeated = if step.is_repeated { " repeatedly" } else { "" };
            let backward = if step.is_backward { " in reverse" } else { "" };
            names.push(format!(
                "“{}”{backward}{repeated}",
                words_of(step.predicate, self.nodes)?.text()
            ));
        }
        Ok(if names.is_empty() {
            String::new()
        } else {
            format!(" (via {})", names.join(", "))
        })
    }

    /// What is said of a variable that stands for values, in words that can follow `is`.
    fn value(&self, slot: Slot, is_followed: bool) -> Result<Option<String>> {
        let variable = &self.reading.variables[slot];
        let mut parts = Vec::from_iter(variable.tests.iter().map(complement));
        for child in self.reading.children(slot) {
            parts.push(self.threshold(child, is_followed)?);
        }
        let parts = parts.into_iter().collect::<Option<Vec<_>>>();
        Ok(parts
            .filter(|it| !it.is_empty() && variable.measure.is_none())
            .map(|it| it.join(" and ")))
    }

    /// The clause for the step to a variable, whose parent has this form.
    fn link(&self, slot: Slot, form: Form, is_followed: bool) -> Result<String> {
        let (steps, end) = self.way(slot);
        if let [before @ .., last] = &steps[..]
            && !last.is_backward
            && !last.is_repeated
            && let Some(value) = self.value(end, is_followed)?
        {
            let words = words_of(last.predicate, self.nodes)?;
            let noun = if is_plain_noun(&words) {
                words.noun()
            } else {
                format!("“{}”", words.text())
            };
            return Ok(format!("whose {noun}{} is {value}", self.via(before)?));
        }
        let is = form.choose("is", "are");
        let mut other = self.object(end, Form::Singular, is_followed)?;
        let (first, rest) = match &steps[..] {
            [first, rest @ ..] if rest.is_empty() || !first.is_backward => (first, rest),
            _ => return Ok(format!("that {is} linked{} to {other}", self.via(&steps)?)),
        };
        let words = words_of(first.predicate, self.nodes)?;
        let repeated = if first.is_repeated {
            ", directly or not,"
        } else {
            ""
        };
        let mut aside = self.via(rest)? + repeated;
        // After a phrase with clauses, the aside would seem to belong to the last of those.
        if !first.is_repeated && self.reading.children(end).next().is_none() {
            other += &std::mem::take(&mut aside);
        }
        let name = words.text();
        let noun = words.noun();
        let is_bare = other == with_article(&noun) && aside.is_empty();
        Ok(match (verb_of(&words), first.is_backward) {
            (Some(verb), false) => format!("that {}{aside} {other}", form.agreeing(&verb)),
            (None, false) if is_bare => format!("that {} {other}", form.choose("has", "have")),
            (None, false) if words.is_noun() => format!("whose {noun}{aside} is {other}"),
            (None, true) if words.is_noun() => format!("that {is}{aside} the {noun} of {other}"),
            (_, false) => format!("that {is} linked by “{name}”{aside} to {other}"),
            (_, true) => format!("that {is} linked by “{name}”{aside} from {other}"),
        })
    }

    /// The clause for a measure. A term without any link has no count, and that is said where it would be kept.
    fn measure(&self, slot: Slot, measure: &Measure, form: Form) -> Result<String> {
        let (function, scale) = measure.function();
        let quantity = self.quantity(slot, measure.over, function, scale)?;
        let clause = match measure.keep {
            Keep::Within(ref bounds) => {
                let bounds = bounds
                    .iter()
                    .map(|it| format!("{} {}", relation(it.0, Scale::Number), it.1.0));
                format!("where the {quantity} is {}", bounds.format(" and "))
            }
            Keep::First(direction, count) => {
                let key = match measure.key {
                    Key::Value(_) => quantity,
                    Key::Of(_) => format!(
                        "{} {quantity}",
                        adjective(direction.extreme(), Scale::Number)
                    ),
                };
                match count {
                    0 | 1 => format!("with the {key}"),
                    _ => format!(
                        "{}the {count} with the {key}",
                        form.choose("among ", "taking ")
                    ),
                }
            }
        };
        let leaves_out_none = function == Function::Count && keeps_few(&measure.keep);
        Ok(clause
            + if leaves_out_none {
                " (of those that have any)"
            } else {
                ""
            })
    }
}
