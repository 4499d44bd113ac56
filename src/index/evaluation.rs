//! How an index measures its own plans and answers.

use std::iter;

use super::Index;
use crate::base::error::Result;
use crate::questions::eval::{
    self, AnswerEvaluation, EvalOptions, Evaluation, Generator, JudgedQuery, JudgedQuestion,
    ResultEvaluation, TestQuery, Trial,
};

impl Index {
    /// Measures how often [`Self::ask`] gives the answers that were meant, taking one query at a time.
    ///
    /// ```
    /// use keyroute::JudgedQuery;
    ///
    /// # let index = keyroute::doctest::index();
    /// let queries = [JudgedQuery::new("john backus", &["http://example.org/person/backus"])];
    /// let evaluation = index.evaluate_answers(queries, &Default::default())?;
    /// assert_eq!(evaluation.overall.p_at_1, 1.0);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn evaluate_answers(
        &self,
        queries: impl IntoIterator<Item = JudgedQuery>,
        options: &EvalOptions,
    ) -> Result<AnswerEvaluation> {
        eval::evaluate_answers(&self.generation, &self.surveys, queries, options)
    }

    /// Measures how often the whole result of [`Self::ask`] is exactly the expected one, taking one question at a time.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let line = br#"{"text": "who designed Lisp", "answer": {"rows": [[["John McCarthy"]]]}}"#;
    /// let line = keyroute::QueryFile::new("questions", &line[..]).next().unwrap()?;
    /// let evaluation = index.evaluate_results([line.question()?], &Default::default())?;
    /// assert_eq!(evaluation.overall.exact, 1.0);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn evaluate_results(
        &self,
        questions: impl IntoIterator<Item = JudgedQuestion>,
        options: &EvalOptions,
    ) -> Result<ResultEvaluation> {
        eval::evaluate_results(&self.generation, &self.surveys, questions, options)
    }

    /// Measures the precision, recall and time of each model, putting one query at a time to them.
    ///
    /// ```
    /// use keyroute::TestQuery;
    ///
    /// # let index = keyroute::doctest::index();
    /// let queries = [TestQuery::new(&["stanford", "john", "award"])];
    /// let evaluation = index.evaluate(&queries, &Default::default())?;
    /// assert_eq!(evaluation.models[3].overall.precision, Some(1.0));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn evaluate(&self, queries: &[TestQuery], options: &EvalOptions) -> Result<Evaluation> {
        eval::evaluate(&self.generation, queries, options)
    }

    /// Puts one query to every model and judges the plans. This is one step of [`Self::evaluate`],
    /// for a caller who wants to show progress, or to look at single queries.
    ///
    /// ```
    /// use keyroute::{Model, TestQuery};
    ///
    /// # let index = keyroute::doctest::index();
    /// let query = TestQuery::new(&["fortran", "pennsylvania"]);
    /// let trial = index.trial(&query, &Default::default())?;
    /// assert!(trial.plans(Model::E)[0].is_valid);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn trial(&self, query: &TestQuery, options: &EvalOptions) -> Result<Trial> {
        Trial::run(&self.generation, query, options)
    }

    /// Works out the figures of some trials, which were run with the same `options`.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let options = keyroute::EvalOptions::default();
    /// let trial = index.trial(&keyroute::TestQuery::new(&["fortran"]), &options)?;
    /// assert_eq!(index.measure(&[trial], &options)?.queries, 1);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn measure(&self, trials: &[Trial], options: &EvalOptions) -> Result<Evaluation> {
        eval::measure(&self.generation, trials, options)
    }

    /// Draws distinct queries from the index, until no new one can be found. The seed decides which.
    /// With `hard`, it draws only those on which model `d` gives an invalid plan.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let options = keyroute::EvalOptions::default();
    /// for query in index.generate_queries(1, false, &options).take(3) {
    ///     assert!(!query?.keywords.is_empty());
    /// }
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn generate_queries(
        &self,
        seed: u64,
        hard: bool,
        options: &EvalOptions,
    ) -> impl Iterator<Item = Result<TestQuery>> + use<'_> {
        let mut generator = Generator::new(&self.generation, seed);
        let timeout = options.timeout;
        iter::from_fn(move || generator.next(hard, timeout).transpose())
    }
}
