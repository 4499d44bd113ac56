//! The questions that an index answers.

use super::Index;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::questions::ask::{self, Answers, AskOptions};
use crate::questions::paths::{PathOptions, Paths};
use crate::questions::query::{self, QueryOptions, QueryResult};
use crate::questions::route::{self, RouteOptions, Routing};
use crate::questions::search::{self, Search, SearchOptions};
use crate::questions::sparql::{self, SparqlOptions, Translation};

impl Index {
    /// Answers a query as a person types it: a name, some keywords, a question or an identifier.
    ///
    /// A question or a list also gets its whole [`result`](Answers::result), and its likeliest readings.
    ///
    /// No text is a syntax error, but one of over 1,000 bytes is refused. The order of the answers does
    /// not depend on `k`, so `offset` pages through them.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let found = index.ask("where was John Backus born?", &Default::default())?;
    /// let best = &found.answers[0];
    /// assert_eq!(best.names[&best.node], "Philadelphia");
    /// assert!(best.confident);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn ask(&self, query: &str, options: &AskOptions) -> Result<Answers> {
        ask::ask(&self.generation, &self.surveys, query, options)
    }

    /// Ranks the sets of sources that connect one to eight keywords.
    ///
    /// Finding none is no error: [`Routing::reason`] then says why.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let routing = index.route(&["fortran", "pennsylvania"], &Default::default())?;
    /// assert_eq!(routing.plans[0].sources, ["languages", "places"]);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn route(&self, keywords: &[impl AsRef<str>], options: &RouteOptions) -> Result<Routing> {
        route::route(&self.generation, &as_strs(keywords), options)
    }

    /// Finds the best answers to one to eight keywords, in the sources of their best plans.
    ///
    /// A source that fails is no error: it is named in [`Search::failed`].
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let search = index.search(&["fortran", "pennsylvania"], &Default::default())?;
    /// assert_eq!(search.answers[0].score, 3);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn search(&self, keywords: &[impl AsRef<str>], options: &SearchOptions) -> Result<Search> {
        search::search(&self.generation, &as_strs(keywords), options)
    }

    /// Turns one to eight keywords into ranked SPARQL queries, and runs one if the options say so.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let mut options = keyroute::SparqlOptions::default();
    /// options.run = true;
    /// let translation = index.sparql(&["stanford", "faculty"], &options)?;
    /// assert!(translation.queries[0].sparql.contains("SELECT"));
    /// assert!(translation.rows.is_some_and(|rows| !rows.values().is_empty()));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn sparql(
        &self,
        keywords: &[impl AsRef<str>],
        options: &SparqlOptions,
    ) -> Result<Translation> {
        sparql::translate(&self.generation, &as_strs(keywords), options)
    }

    /// Runs a read-only SPARQL 1.1 query. Each source is the named graph `urn:keyroute:source:NAME`, and
    /// their union is the default graph.
    ///
    /// A query that passes its limit on time or memory fails with [`ErrorKind::Stopped`](crate::ErrorKind).
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let sparql = "SELECT ?source { GRAPH ?source { ?state a schema:State } }";
    /// let result = index.query(sparql, &Default::default())?;
    /// assert_eq!(result.rows.values()[0], [Some(keyroute::RowValue::Iri("urn:keyroute:source:places"))]);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn query(&self, sparql: &str, options: &QueryOptions) -> Result<QueryResult> {
        query::query(&self.generation, sparql, options)
    }

    /// Lists the paths of one source: those with the keywords, if there are any, or else those that
    /// the options select.
    ///
    /// The first call for a source builds its path index, and tells `progress` how that goes.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let found = index.paths("places", &["pennsylvania"], &Default::default(), &())?;
    /// assert!(found.paths[0].nodes.iter().any(|node| node.contains("Pennsylvania")));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn paths(
        &self,
        source: &str,
        keywords: &[impl AsRef<str>],
        options: &PathOptions,
        progress: &dyn Progress,
    ) -> Result<Paths> {
        let request = options.request(&as_strs(keywords))?;
        self.path_indexes
            .ask(&self.generation, source, &request, progress)
    }
}

fn as_strs(keywords: &[impl AsRef<str>]) -> Vec<&str> {
    keywords.iter().map(AsRef::as_ref).collect()
}
