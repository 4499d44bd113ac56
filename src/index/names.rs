//! Looks things, classes and predicates up by their names.

use super::Index;
use crate::base::error::Result;
use crate::questions::reconcile::{self, ReconcileOptions, Reconciliation};
use crate::questions::suggest::{self, SuggestOptions, TermSuggestions};

impl Index {
    /// Finds the things that a whole name may stand for, though it be misspelt or in "Surname, Forename" order.
    ///
    /// Each of `properties` is a predicate and a value that the thing is thought to have. A value is a text,
    /// or the name or IRI of a node.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let found = index.reconcile("Backus, John", &[("schema:birthPlace", "Philadelphia")], &Default::default())?;
    /// assert_eq!(found.candidates[0].thing.name, "John Backus");
    /// assert!(found.candidates[0].is_match);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn reconcile(
        &self,
        name: &str,
        properties: &[(&str, &str)],
        options: &ReconcileOptions,
    ) -> Result<Reconciliation> {
        reconcile::reconcile(&self.generation, name, properties, options)
    }

    /// Lists the classes and predicates whose names have words that begin with those of a text. An IRI or a
    /// CURIE gives its own term, and an empty text the terms that the most sources use.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let found = index.suggest_terms("birth pl", &Default::default())?;
    /// assert_eq!(found.predicates[0].iri, "http://schema.org/birthPlace");
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn suggest_terms(&self, text: &str, options: &SuggestOptions) -> Result<TermSuggestions> {
        suggest::suggest_terms(&self.generation, text, options)
    }
}
