//! Matches predicates against the idioms whose lists may have local names.

use super::patterns::Patterns;
use super::{Idiom, Lexicon};

impl Idiom {
    /// The idioms that say what a predicate is to a hierarchy. Of two that list one term, the later counts.
    pub(crate) const OF_HIERARCHIES: [Self; 7] = [
        Self::Membership,
        Self::Parent,
        Self::Child,
        Self::Whole,
        Self::Part,
        Self::Ancestor,
        Self::Descendant,
    ];
}

impl Lexicon {
    /// Returns a function that gives the idiom of hierarchies which lists a predicate, in any way.
    pub(crate) fn hierarchy_idioms(&self) -> impl Fn(&str) -> Option<Idiom> + use<> {
        let mut patterns = Patterns::default();
        for idiom in Idiom::OF_HIERARCHIES {
            for term in self.idiom(idiom) {
                patterns.add(term, idiom);
            }
        }
        move |iri| patterns.get(iri)
    }
}
