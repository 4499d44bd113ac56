//! What a question is taken to ask: a tree of variables, with tests on them and columns to show.
//!
//! A variable stands for things or for values. A term *passes* a variable if it passes the variable's tests, its
//! links to the variable's children are as their ties ask, and then its measure keeps it. So each subtree denotes a
//! set by itself, whatever lies above it.

use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

use smallvec::SmallVec;

use crate::base::ids::{SchemaId, SourceId};
use crate::storage::schema::ThingId;

/// An index into [`Reading::variables`].
pub(crate) type Slot = usize;

/// One way to read a question.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    pub variables: Vec<Variable>,
    pub root: Slot,
    /// A reading without columns asks whether anything passes the root. If some columns have a function, the others
    /// make the groups that it is applied to. A column lies below no link but required and optional ones.
    pub columns: SmallVec<[Column; 4]>,
    /// What the rows are sorted by. It is a leaf or a column, and a reading with a function has none.
    pub order: Option<(Slot, Scale, Direction)>,
}

/// A node of the tree.
#[derive(Clone, Debug, Default)]
pub(crate) struct Variable {
    /// Its parent, and how it is tied to that. Only the root has none.
    pub link: Option<(Slot, Tie)>,
    pub tests: SmallVec<[Test; 1]>,
    pub measure: Option<Measure>,
}

/// How a variable depends on its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Tie {
    /// The step leads from the parent to the variable.
    Step(Step, Need),
    /// The parent is a value that is compared with one number or date: the function of all the values that pass the
    /// variable. The function is `Min`, `Max` or `Average`. If no value is usable, the parent does not pass.
    Threshold(Comparison, Function, Scale),
}

/// A predicate, in one direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Step {
    pub predicate: SchemaId,
    /// Whether it leads from the object to the subject.
    pub is_backward: bool,
    /// Whether it is taken once or more often, as down a hierarchy.
    pub is_repeated: bool,
}

/// What a parent needs of the terms that a step leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Need {
    /// One of them passes the child.
    Required,
    /// Nothing. The child is a leaf, and its cell is empty if none passes.
    Optional,
    /// None of them passes the child.
    Absent,
    /// Of the children with this number, at least one is passed.
    OneOf(u8),
}

/// A condition on one term.
#[derive(Clone, Debug, Hash)]
pub(crate) enum Test {
    /// A node of the thing has one of these types. They ascend.
    Class(Rc<[SchemaId]>),
    /// It is one of these things. They ascend.
    Among(Rc<[ThingId]>),
    /// One of these sources has a node of the thing as a subject or an object. They ascend.
    InSources(Rc<[SourceId]>),
    /// It does not pass [`Test::InSources`] for these sources.
    Outside(Rc<[SourceId]>),
    /// The text of the value, in lower case, has this text so.
    Text(Containment, Rc<str>),
    /// The value is a number that compares so.
    Number(Comparison, Number),
    /// The value is a date whose text compares so with this start of a date, such as `1880` or `2017-08`. The comparison
    /// is `Less` or `AtLeast`.
    Date(Comparison, Rc<str>),
    /// The value has no language, or this one with any subtag.
    Language(Rc<str>),
}

/// How one text has another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Containment {
    Whole,
    Anywhere,
    AtStart,
    AtEnd,
}

/// A number that can be hashed. It is never NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Number(pub f64);

impl Hash for Number {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.to_bits().hash(hasher);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    Equal,
    AtLeast,
    Greater,
}

impl Comparison {
    pub(crate) fn holds<T: PartialOrd + ?Sized>(self, left: &T, right: &T) -> bool {
        match self {
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Equal => left == right,
            Self::AtLeast => left >= right,
            Self::Greater => left > right,
        }
    }

    /// The comparison that holds with its sides exchanged.
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Equal => Self::Equal,
            Self::AtLeast => Self::AtMost,
            Self::Greater => Self::Less,
        }
    }
}

/// How values are put in order. A value that has no place on the scale is not *usable*, and is passed over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Scale {
    Number,
    Date,
    /// By the code points of the text. Every value is usable.
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    Ascending,
    Descending,
}

impl Direction {
    /// The function that gives the first place in this direction.
    pub(crate) fn extreme(self) -> Function {
        match self {
            Self::Ascending => Function::Min,
            Self::Descending => Function::Max,
        }
    }

    pub(crate) fn reversed(self) -> Self {
        match self {
            Self::Ascending => Self::Descending,
            Self::Descending => Self::Ascending,
        }
    }
}

/// What is computed from the terms of a variable. `Count` counts distinct terms. The others take the usable numbers,
/// each once for every distinct term of the variable's [holder](Reading::holder).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Count,
    Sum,
    Average,
    Min,
    Max,
}

/// Gives each term of a variable a key, and keeps some of the terms by it. A term without a key is not kept.
#[derive(Clone, Debug)]
pub(crate) struct Measure {
    /// The variable whose terms make the key. It lies below the measured one, by required links. With [`Key::Value`] it
    /// may also be the measured one itself, if that has a child.
    pub over: Slot,
    pub key: Key,
    pub keep: Keep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    /// The usable value that comes first in the direction of [`Keep::First`].
    Value(Scale),
    /// `Count`, `Sum` or `Average`.
    Of(Function),
}

#[derive(Clone, Debug, Hash)]
pub(crate) enum Keep {
    /// The terms whose key passes all the comparisons. The key is no [`Key::Value`].
    Within(SmallVec<[(Comparison, Number); 2]>),
    /// So many first terms in a direction, and any that tie with the last of those.
    First(Direction, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Column {
    pub slot: Slot,
    pub function: Option<Function>,
}

impl Measure {
    /// The function that gives a term its key, and the scale that it works on.
    pub(crate) fn function(&self) -> (Function, Scale) {
        match (self.key, &self.keep) {
            (Key::Of(function), _) => (function, Scale::Number),
            (Key::Value(scale), Keep::First(direction, _)) => (direction.extreme(), scale),
            (Key::Value(scale), Keep::Within(_)) => (Function::Min, scale),
        }
    }
}

impl Step {
    pub(crate) fn forward(predicate: SchemaId) -> Self {
        Self {
            predicate,
            is_backward: false,
            is_repeated: false,
        }
    }

    pub(crate) fn reversed(self) -> Self {
        Self {
            is_backward: !self.is_backward,
            ..self
        }
    }
}

impl Reading {
    pub(crate) fn slots(&self) -> std::ops::Range<Slot> {
        0..self.variables.len()
    }

    pub(crate) fn parent(&self, slot: Slot) -> Option<Slot> {
        self.variables[slot].link.map(|(parent, _)| parent)
    }

    pub(crate) fn tie(&self, slot: Slot) -> Option<Tie> {
        self.variables[slot].link.map(|(_, tie)| tie)
    }

    /// The step that leads to a variable from its parent, and what the parent needs of it.
    pub(crate) fn step(&self, slot: Slot) -> Option<(Step, Need)> {
        match self.tie(slot)? {
            Tie::Step(step, need) => Some((step, need)),
            Tie::Threshold(..) => None,
        }
    }

    pub(crate) fn children(&self, slot: Slot) -> impl Iterator<Item = Slot> + Clone + use<'_> {
        self.slots()
            .filter(move |&it| self.parent(it) == Some(slot))
    }

    /// A variable, and then those above it up to the root.
    pub(crate) fn upwards(&self, slot: Slot) -> impl Iterator<Item = Slot> + Clone + use<'_> {
        std::iter::successors(Some(slot), |&it| self.parent(it))
    }

    /// Whether a variable is `top`, or lies below it.
    pub(crate) fn is_within(&self, slot: Slot, top: Slot) -> bool {
        self.upwards(slot).any(|it| it == top)
    }

    /// The variable of the things that have the values of another.
    pub(crate) fn holder(&self, slot: Slot) -> Option<Slot> {
        if self.step(slot).is_some_and(|(step, _)| !step.is_backward) {
            return self.parent(slot);
        }
        let leads_back = |child: &Slot| matches!(self.step(*child), Some((step, Need::Required)) if step.is_backward);
        self.children(slot).find(leads_back)
    }

    /// The predicate whose objects a variable stands for, by its link with its [holder](Self::holder).
    pub(crate) fn value_predicate(&self, slot: Slot) -> Option<SchemaId> {
        let holder = self.holder(slot)?;
        let lower = if self.parent(slot) == Some(holder) {
            slot
        } else {
            holder
        };
        self.step(lower).map(|(step, _)| step.predicate)
    }

    /// The variables, this one among them, of which their parent needs one. There are none if it needs no term of this.
    pub(crate) fn choices(&self, slot: Slot) -> Vec<Slot> {
        match self.variables[slot].link {
            Some((_, Tie::Step(_, Need::Required))) => vec![slot],
            Some((parent, Tie::Step(_, need @ Need::OneOf(_)))) => {
                let is_alike = |child: &Slot| self.step(*child).is_some_and(|it| it.1 == need);
                self.children(parent).filter(is_alike).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether some column has a function.
    pub(crate) fn is_grouped(&self) -> bool {
        self.columns.iter().any(|column| column.function.is_some())
    }

    /// A hash of the set that a variable denotes, which does not depend on how the variables are numbered.
    pub(crate) fn digest_of(&self, slot: Slot) -> u64 {
        self.digest_with(slot, &|_| 0)
    }

    /// A hash of the whole reading, but for the order of its columns.
    pub(crate) fn digest(&self) -> u64 {
        self.digest_with(self.root, &|slot| {
            let columns = self.columns.iter().filter(|column| column.slot == slot);
            let order = self.order.filter(|order| order.0 == slot);
            let order = order.map_or(0, |(_, scale, direction)| hash_of((scale, direction)));
            columns.fold(order, |sum, column| {
                sum.wrapping_add(hash_of(column.function))
            })
        })
    }

    /// A hash of a subtree in which each variable also has a `mark`.
    pub(crate) fn digest_with(&self, slot: Slot, mark: &dyn Fn(Slot) -> u64) -> u64 {
        let variable = &self.variables[slot];
        let measure = variable.measure.as_ref();
        let tests = variable.tests.iter().map(hash_of);
        let children = self.children(slot).map(|child| {
            // The way down to what is measured tells it from a like variable.
            let over = measure.filter(|it| self.is_within(it.over, child));
            let over = over.map(|it| {
                let way = self.upwards(it.over).take_while(|&above| above != child);
                way.fold(0, |hash, above| hash_of((hash, self.tie(above))))
            });
            hash_of((self.tie(child), self.digest_with(child, mark), over))
        });
        let parts = tests.chain(children).fold(0, u64::wrapping_add);
        hash_of((parts, measure.map(|it| (it.key, &it.keep)), mark(slot)))
    }
}

pub(crate) fn hash_of(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}
