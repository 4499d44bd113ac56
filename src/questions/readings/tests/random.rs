//! Makes random sources that share their IRIs, and random valid readings of them.

use std::fmt::Write;
use std::rc::Rc;

use fastrand::Rng;
use itertools::Itertools;

use super::{Data, add};
use crate::base::ids::SourceId;
use crate::questions::readings::reading::{
    Column, Comparison, Containment, Direction, Function, Keep, Key, Measure, Need, Number,
    Reading, Scale, Slot, Step, Test, Tie,
};

const SOURCES: u32 = 3;
/// So many nodes are the objects of half the links of `:near`.
const HUBS: usize = 3;
const CLASSES: [&str; 3] = ["Town", "River", "Work"];
const LINKS: [&str; 3] = ["near", "maker", "under"];
const COMPARISONS: [Comparison; 5] = [
    Comparison::Less,
    Comparison::AtMost,
    Comparison::Equal,
    Comparison::AtLeast,
    Comparison::Greater,
];
const DIRECTIONS: [Direction; 2] = [Direction::Ascending, Direction::Descending];
const SCALES: [Scale; 3] = [Scale::Number, Scale::Date, Scale::Text];

/// The predicates of values, each with the scale that most of its values lie on. `:founded` has only well-formed
/// dates, as the look-ups are used for no other.
const VALUES: [(&str, Scale); 4] = [
    ("size", Scale::Number),
    ("seen", Scale::Date),
    ("founded", Scale::Date),
    ("motto", Scale::Text),
];

fn pick<T: Clone>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())].clone()
}

/// An object of a predicate of values. Its sums are exact, whatever their order.
fn value(random: &mut Rng, predicate: &str) -> String {
    let number = random.i32(-3..40);
    let year = random.u32(1875..1885);
    let month = random.u8(1..10);
    match (predicate, random.u8(..8)) {
        ("size", 0..3) => number.to_string(),
        ("size", 3) => format!("'{number}'"),
        ("size", 4) => format!("{number}.5"),
        ("size", 5) => format!("'{number}.25e1'"),
        ("size", _) => pick(
            random,
            &[
                "'007'",
                "'12 cm'",
                "'INF'^^xsd:double",
                "'NaN'",
                "' 7'",
                "'many'^^xsd:integer",
                "'+5'@en",
                ":n1",
            ],
        )
        .to_owned(),
        ("motto", _) => pick(
            random,
            &[
                "'Amber'",
                "'amber'@en",
                "'AMBER birch'@en-gb",
                "'Birke'@de",
                "'Éa'",
                "''",
                "'7'",
                ":n2",
            ],
        )
        .to_owned(),
        ("seen", 0) => pick(
            random,
            &[
                "'1880-00-00'",
                "'1879-1910'",
                "'c. 1880'",
                "'18800'",
                "'1881-02-30'^^xsd:date",
            ],
        )
        .to_owned(),
        (_, 0) => pick(
            random,
            &[
                "'-0044-03-15'^^xsd:date",
                "'1880Z'^^xsd:gYear",
                "'1879-12-31T24:00:00'",
            ],
        )
        .to_owned(),
        (_, 1) => format!("'{year}'"),
        (_, 2) => year.to_string(),
        (_, 3) => format!("'{year}'^^xsd:gYear"),
        (_, 4) => format!("'{year}-0{month}'"),
        (_, 5) => format!("'{year}-0{month}-11 08:30:00'"),
        (_, 6) => format!("'{year}-0{month}-11T12:00:00Z'^^xsd:dateTime"),
        _ => format!("'{year}-0{month}-11'^^xsd:date"),
    }
}

/// The Turtle of each source. Some triples are in two of them.
pub(super) fn sources(random: &mut Rng, size: usize) -> Vec<String> {
    let mut sources = vec![String::new(); SOURCES as usize];
    for node in 0..size {
        let mut said = Vec::new();
        for (class, share) in CLASSES.into_iter().zip([8, 3, 1]) {
            if node == 0 || random.u8(..10) < share {
                said.push(format!("a :{class}"));
            }
        }
        let least = u8::from(node == 0);
        for _ in 0..random.u8(least..3) {
            let end = if random.bool() { HUBS } else { size };
            said.push(format!(":near :n{}", random.usize(..end)));
        }
        if node == 0 || random.bool() {
            said.push(format!(":maker :n{}", random.usize(..size.div_ceil(3))));
        }
        // The hierarchy is a tree, but for a circle at its top.
        said.push(format!(":under :n{}", if node == 0 { 1 } else { node / 6 }));
        for (predicate, _) in VALUES {
            for _ in 0..random.u8(least..3) {
                said.push(format!(":{predicate} {}", value(random, predicate)));
            }
        }
        let home = random.usize(..sources.len());
        for statement in said {
            for _ in 0..1 + u8::from(random.u8(..8) == 0) {
                let source = if random.u8(..4) == 0 {
                    random.usize(..sources.len())
                } else {
                    home
                };
                writeln!(sources[source], ":n{node} {statement} .").unwrap();
            }
        }
    }
    sources
}

pub(super) fn reading(random: &mut Rng, data: &Data, size: usize) -> Reading {
    let depth = random.u8(1..4);
    let mut maker = Maker {
        random,
        data,
        size,
        reading: Reading::default(),
        scales: Vec::new(),
    };
    if maker.one_in(5) {
        let predicate = pick(maker.random, &VALUES);
        maker.held_value(None, predicate, depth - 1);
    } else {
        maker.thing(None, depth);
    }
    maker.columns();
    maker.reading
}

struct Maker<'a> {
    random: &'a mut Rng,
    data: &'a Data,
    size: usize,
    reading: Reading,
    /// For each variable, the scale of its values. One of things has none.
    scales: Vec<Option<Scale>>,
}

impl Maker<'_> {
    fn one_in(&mut self, times: u8) -> bool {
        self.random.u8(..times) == 0
    }

    fn add(&mut self, link: Option<(Slot, Tie)>, tests: &[Test], scale: Option<Scale>) -> Slot {
        self.scales.push(scale);
        add(&mut self.reading, link, tests)
    }

    fn some<T: Ord>(&mut self, most: usize, mut make: impl FnMut(&mut Self) -> T) -> Rc<[T]> {
        let count = self.random.usize(1..=most);
        (0..count).map(|_| make(self)).sorted().dedup().collect()
    }

    fn thing_tests(&mut self, is_root: bool) -> Vec<Test> {
        let mut tests = Vec::new();
        if self.one_in(7) {
            let most = pick(self.random, &[1, 1, 3, 60]);
            tests.push(Test::Among(self.some(most, |maker| {
                let end = if maker.one_in(3) { HUBS } else { maker.size };
                let name = format!("n{}", maker.random.usize(..end));
                maker.data.thing(&name).unwrap()
            })));
        }
        if self.one_in(9) {
            tests.push(Test::InSources(
                self.some(3, |it| SourceId(it.random.u32(..SOURCES))),
            ));
        }
        let has_start = !tests.is_empty();
        if self.one_in(9) {
            tests.push(Test::Outside(
                self.some(2, |it| SourceId(it.random.u32(..SOURCES))),
            ));
        }
        if self.one_in(3) || (is_root && !has_start) {
            tests.push(Test::Class(
                self.some(2, |it| it.data.term(pick(it.random, &CLASSES))),
            ));
        }
        tests
    }

    fn link(&mut self) -> Step {
        let name = pick(self.random, &LINKS);
        Step {
            predicate: self.data.term(name),
            is_backward: self.one_in(3),
            is_repeated: name == "under" && self.random.bool(),
        }
    }

    fn thing(&mut self, link: Option<(Slot, Tie)>, depth: u8) {
        let tests = self.thing_tests(link.is_none());
        let slot = self.add(link, &tests, None);
        for group in 0..self.random.u8(..3) {
            if depth == 0 || self.reading.variables.len() > 5 {
                break;
            }
            let needs = match self.random.u8(..8) {
                0 => vec![Need::Absent],
                1 => vec![Need::OneOf(group); 2],
                _ => vec![Need::Required],
            };
            needs
                .into_iter()
                .for_each(|need| self.child(slot, need, depth - 1));
        }
        self.measure(slot);
    }

    fn child(&mut self, parent: Slot, need: Need, depth: u8) {
        if self.random.bool() {
            let step = self.link();
            return self.thing(Some((parent, Tie::Step(step, need))), depth);
        }
        let (name, scale) = pick(self.random, &VALUES);
        let step = self.data.step(name);
        let slot = self.value(Some((parent, Tie::Step(step, need))), scale);
        if depth > 0 && self.one_in(4) {
            let functions = [Function::Min, Function::Max, Function::Average];
            let function = pick(
                self.random,
                &functions[..2 + usize::from(scale == Scale::Number)],
            );
            let tie = Tie::Threshold(pick(self.random, &COMPARISONS), function, scale);
            self.held_value(Some((slot, tie)), (name, scale), depth - 1);
        } else if depth > 0 && self.one_in(6) {
            let need = pick(self.random, &[Need::Required, Need::Absent]);
            self.thing(Some((slot, Tie::Step(step.reversed(), need))), depth - 1);
            self.measure(slot);
        }
    }

    fn value(&mut self, link: Option<(Slot, Tie)>, scale: Scale) -> Slot {
        let count = pick(self.random, &[0, 0, 0, 1, 1, 1, 2]);
        let tests = Vec::from_iter((0..count).map(|_| self.value_test(scale)));
        self.add(link, &tests, Some(scale))
    }

    /// Adds a variable of values that has the things which hold them as its child.
    fn held_value(&mut self, link: Option<(Slot, Tie)>, (name, scale): (&str, Scale), depth: u8) {
        let slot = self.value(link, scale);
        let step = self.data.step(name).reversed();
        self.thing(Some((slot, Tie::Step(step, Need::Required))), depth);
        self.measure(slot);
    }

    /// The scale of a variable's values, or sometimes any other.
    fn scale_near(&mut self, scale: Scale) -> Scale {
        if self.one_in(8) {
            pick(self.random, &SCALES)
        } else {
            scale
        }
    }

    fn value_test(&mut self, scale: Scale) -> Test {
        match self.scale_near(scale) {
            Scale::Number => {
                let bound = pick(self.random, &[-1.0, 5.0, 7.0, 12.5, 20.1, 1880.0]);
                Test::Number(pick(self.random, &COMPARISONS), Number(bound))
            }
            Scale::Date => {
                let bound = pick(
                    self.random,
                    &["1877", "1880", "1880-05", "1881-03-11", "1884"],
                );
                Test::Date(
                    pick(self.random, &[Comparison::Less, Comparison::AtLeast]),
                    bound.into(),
                )
            }
            Scale::Text if self.one_in(4) => {
                Test::Language(pick(self.random, &["en", "de"]).into())
            }
            Scale::Text => {
                let ways = [
                    Containment::Whole,
                    Containment::Anywhere,
                    Containment::AtStart,
                    Containment::AtEnd,
                ];
                let text = pick(self.random, &["amber", "amber", "birch", "éa", "7", "2"]);
                Test::Text(pick(self.random, &ways), text.into())
            }
        }
    }

    /// A variable, and those that lie below it by required links.
    fn required(&self, top: Slot) -> Vec<Slot> {
        let reading = &self.reading;
        let is_required = |slot| matches!(reading.step(slot), Some((_, Need::Required)));
        let within = reading.slots().filter(|&it| reading.is_within(it, top));
        within
            .filter(|&slot| {
                reading
                    .upwards(slot)
                    .take_while(|&it| it != top)
                    .all(is_required)
            })
            .collect()
    }

    fn measure(&mut self, slot: Slot) {
        let mut choices = self.required(slot);
        if choices.len() == 1 || !self.one_in(3) {
            return;
        }
        choices.retain(|&it| it != slot || self.scales[it].is_some());
        let over = pick(self.random, &choices);
        let key = match self.scales[over] {
            Some(scale) if over == slot || self.random.bool() => Key::Value(self.scale_near(scale)),
            Some(Scale::Number) => Key::Of(pick(self.random, &[Function::Sum, Function::Average])),
            _ => Key::Of(Function::Count),
        };
        let keep = if matches!(key, Key::Of(_)) && self.random.bool() {
            let count = self.random.usize(1..3);
            let bound = |_| {
                (
                    pick(self.random, &COMPARISONS),
                    Number(pick(self.random, &[1.0, 2.0, 2.0, 15.0])),
                )
            };
            Keep::Within((0..count).map(bound).collect())
        } else {
            Keep::First(
                pick(self.random, &DIRECTIONS),
                pick(self.random, &[1, 1, 2, 5, 50]),
            )
        };
        self.reading.variables[slot].measure = Some(Measure { over, key, keep });
    }

    fn columns(&mut self) {
        if self.one_in(12) {
            return;
        }
        let mut slots = self.required(0);
        for parent in slots.clone() {
            if self.scales[parent].is_some() || !self.one_in(4) {
                continue;
            }
            if self.one_in(4) {
                let tie = Tie::Step(self.link(), Need::Optional);
                let tests = self.thing_tests(false);
                slots.push(self.add(Some((parent, tie)), &tests, None));
            } else {
                let (name, scale) = pick(self.random, &VALUES);
                let tie = Tie::Step(self.data.step(name), Need::Optional);
                slots.push(self.value(Some((parent, tie)), scale));
            }
        }
        let is_grouped = self.one_in(3);
        for _ in 0..self.random.u8(1..4) {
            let slot = pick(self.random, &slots);
            let functions = [
                Function::Count,
                Function::Sum,
                Function::Average,
                Function::Min,
                Function::Max,
            ];
            let scale = self.scales[slot];
            let function = match scale {
                _ if !is_grouped || self.one_in(3) => None,
                Some(_) => Some(pick(self.random, &functions)),
                None => Some(Function::Count),
            };
            self.reading.columns.push(Column { slot, function });
        }
        let slot = pick(self.random, &slots);
        let reading = &self.reading;
        let can_sort = reading.children(slot).next().is_none()
            || reading.columns.iter().any(|it| it.slot == slot);
        if let Some(scale) = self.scales[slot].filter(|_| can_sort && !reading.is_grouped()) {
            self.reading.order =
                Some((slot, self.scale_near(scale), pick(self.random, &DIRECTIONS)));
        }
    }
}
