//! What the sources of an index say of one node, and what one source holds.

use super::Index;
use crate::base::error::Result;
use crate::questions::describe::{self, DescribeOptions, Description};
use crate::questions::profile::{self, SchemaOptions, SourceSchema};

impl Index {
    /// Lists one page of the triples that have a node as their subject or object, in every source.
    ///
    /// The node is given by its IRI, a CURIE, or a blank node label from another result. An unknown
    /// node is no error: [`Description::sources`] is then empty.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let search = index.search(&["philadelphia"], &Default::default())?;
    /// let description = index.describe(&search.answers[0].root, &Default::default())?;
    /// assert_eq!(description.name.as_deref(), Some("Philadelphia"));
    /// assert_eq!(description.statements.len() as u64, description.total);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn describe(&self, node: &str, options: &DescribeOptions) -> Result<Description> {
        describe::describe(&self.generation, node, options)
    }

    /// Lists one page of a source's classes, of the predicates between them, and of its neighbours.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let schema = index.schema("places", &Default::default())?;
    /// assert!(schema.classes.iter().any(|it| it.class == "http://schema.org/City"));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn schema(&self, source: &str, options: &SchemaOptions) -> Result<SourceSchema> {
        profile::schema(&self.generation, source, options)
    }

    /// The language tag of a name that a result gives to a node, or `None` if its source gives it none.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let backus = "http://example.org/person/backus";
    /// assert_eq!(index.name_language(backus, "no name of his")?, None);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn name_language(&self, node: &str, name: &str) -> Result<Option<String>> {
        crate::questions::describe::name_language(&self.generation, node, name)
    }
}
