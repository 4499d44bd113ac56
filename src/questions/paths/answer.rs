//! Answers one question from a path index, and converts columns and ids back into IRIs and texts.

use std::time::Instant;

use foldhash::HashMap;
use itertools::Itertools;

use super::columns::HalfColumn;
use super::meetings::Meetings;
use super::result::{FullPath, PathMeeting, PathTemplate, Paths};
use super::rows::Row;
use super::templates::MAX_TEMPLATES;
use super::tensor::Tensor;
use super::{PathRequest, Question, keywords};
use crate::base::deadline::Deadline;
use crate::base::error::{Error, Result};
use crate::base::ids::{ColumnId, PathId, SourceId};
use crate::read::generation::{Generation, Namer};
use crate::read::keyword::Keyword;
use crate::read::matching::Term;
use crate::storage::graph::Scope;
use crate::storage::shard::{Resource, Shard};

/// Builds the result for one question.
pub(super) struct AnswerBuilder<'a> {
    generation: &'a Generation,
    source: SourceId,
    shard: &'a Shard,
    tensor: &'a Tensor,
    options: &'a PathRequest,
    /// A cache of the IRI or text of each column.
    labels: HashMap<ColumnId, String>,
    namer: Namer<'a>,
    result: Paths,
}

impl<'a> AnswerBuilder<'a> {
    pub(super) fn new(
        generation: &'a Generation,
        source: SourceId,
        tensor: &'a Tensor,
        options: &'a PathRequest,
    ) -> Result<Self> {
        let result = Paths {
            source: generation.source_name(source).to_owned(),
            complete: true,
            page: options.page,
            index: tensor.contents.coverage,
            ..Paths::default()
        };
        Ok(Self {
            generation,
            source,
            shard: generation.shard(source)?,
            tensor,
            options,
            labels: HashMap::default(),
            namer: Namer::new(generation, &Scope::All, &options.routing.lang),
            result,
        })
    }

    pub(super) fn answer(mut self) -> Result<Paths> {
        let tensor = self.tensor;
        match &self.options.question {
            Question::All => {
                self.result.total = Some(tensor.contents.coverage.paths);
                let ids = tensor.contents.ids.iter().cloned().flatten();
                self.list(ids.map(PathId).map(Ok))?;
            }
            Question::Templates => self.templates()?,
            Question::Keywords(asked) => self.keywords(asked)?,
            Question::Through(node) => self.list_for_node(node, Tensor::halves)?,
            Question::EndingAt(node) => self.list_for_node(node, |columns| {
                let end = |&column| HalfColumn::new(column, true);
                columns.iter().map(end).collect()
            })?,
            Question::Part {
                path,
                after,
                before,
            } => self.part(*path, after.as_deref(), before.as_deref())?,
            Question::Meet(ids) => self.meet(*ids)?,
            Question::Meeting(id) => {
                let halves = Tensor::halves(&tensor.row(*id)?.columns);
                self.list(tensor.union(halves).filter_ok(|other| other != id))?;
                self.explain(|| format!("No other path meets path {}.", id.0));
            }
        }
        self.explain(|| "No path was found.".to_owned());
        Ok(self.result)
    }

    /// Sets the reason why the page is empty, if it is empty and has no reason yet.
    fn explain(&mut self, reason: impl FnOnce() -> String) {
        let result = &mut self.result;
        if result.paths.is_empty() && result.templates.as_ref().is_none_or(Vec::is_empty) {
            result.reason.get_or_insert_with(reason);
        }
    }

    /// Returns the requested page of `items`, and records whether another follows.
    fn page<T>(&mut self, items: impl Iterator<Item = Result<T>>) -> Result<Vec<T>> {
        let size = self.options.routing.k;
        let number = self.options.page;
        let before = size.saturating_mul(number - 1);
        let mut seen = 0;
        let mut page = itertools::process_results(items, |items| {
            items
                .inspect(|_| seen += 1)
                .skip(before)
                .take(size.saturating_add(1))
                .collect_vec()
        })?;
        self.result.more = page.len() > size;
        page.truncate(size);
        if page.is_empty() && seen > 0 {
            self.result.reason = Some(format!(
                "There is no page {number}: the last is {}.",
                usize::div_ceil(seen, size)
            ));
        }
        Ok(page)
    }

    /// Adds the requested page of `ids` to the result.
    fn list(&mut self, ids: impl Iterator<Item = Result<PathId>>) -> Result<()> {
        self.page(ids)?
            .into_iter()
            .try_for_each(|id| self.add(id, self.tensor.row(id)?))
    }

    /// Adds one path, or part of one, to the result.
    fn add(&mut self, id: PathId, row: Row) -> Result<()> {
        let last = row.columns.last();
        let path = FullPath {
            id: id.0,
            nodes: row
                .columns
                .iter()
                .map(|&column| self.label(column))
                .collect::<Result<_>>()?,
            template: row
                .predicates
                .iter()
                .map(|&id| self.shard.predicate(id))
                .collect::<Result<_>>()?,
            ends_in_literal: last.map_or(Ok(false), |&last| self.is_literal(last))?,
            cut: row.is_cut,
        };
        self.namer
            .name_terms(&path.template, &mut self.result.names)?;
        self.result.paths.push(path);
        Ok(())
    }

    fn is_literal(&self, column: ColumnId) -> Result<bool> {
        let term = self.tensor.numbering.term(column)?;
        Ok(self.shard.as_resource(term).is_none())
    }

    /// Returns the IRI or text of a column's node, and adds the node's name to the result.
    fn label(&mut self, column: ColumnId) -> Result<String> {
        if let Some(known) = self.labels.get(&column) {
            return Ok(known.clone());
        }
        let term = self.tensor.numbering.term(column)?;
        let label = match self.shard.as_resource(term) {
            None => self.shard.literal_reader().text(term)?.1.to_owned(),
            Some(id) => self
                .namer
                .name_resource(self.source, id, &mut self.result.names)?,
        };
        Ok(self.labels.entry(column).or_insert(label).clone())
    }

    /// Returns the columns that `node` can mean: that of the resource with this IRI, CURIE or blank
    /// node label, followed by those of the literals with this text.
    fn columns(&self, node: &str) -> Result<Vec<ColumnId>> {
        let bare = node
            .strip_prefix('<')
            .and_then(|rest| rest.strip_suffix('>'))
            .unwrap_or(node);
        let find = |label: &str| self.shard.find(&Resource::labelled(label, self.source));
        let mut resource = find(bare)?;
        if resource.is_none() && bare.contains(':') {
            for iri in self.generation.lexicon()?.iris(bare) {
                resource = resource.or(find(&iri)?);
            }
        }
        let terms = resource
            .map(Into::into)
            .into_iter()
            .chain(self.tensor.numbering.literals(self.shard, node)?);
        terms
            .map(|term| self.tensor.numbering.column(term))
            .collect()
    }

    /// Lists the paths of `node`. `halves` chooses between all of them and those that end there.
    fn list_for_node(
        &mut self,
        node: &str,
        halves: impl Fn(&[ColumnId]) -> Vec<HalfColumn>,
    ) -> Result<()> {
        let tensor = self.tensor;
        let columns = self.columns(node)?;
        let halves = halves(&columns);
        // A literal ends its path, so two literals are never on the same one. A resource and a
        // literal can be, and the sum of their counts would then be too high.
        let are_disjoint = match columns[..] {
            [first, _, ..] => self.is_literal(first)?,
            _ => true,
        };
        self.result.total = are_disjoint.then(|| tensor.count(&halves)).transpose()?;
        self.list(tensor.union(halves))?;
        let is_on_a_path = tensor.count(&Tensor::halves(&columns))? > 0;
        self.explain(|| match (columns.is_empty(), is_on_a_path) {
            (true, _) => format!("The source has no node {node:?}. Give a whole IRI or a literal's exact text, or ask by keywords."),
            (false, true) => format!("No path ends at {node:?}, but some pass through it."),
            (false, false) => format!("{node:?} is in the source, but on no path of the index."),
        });
        Ok(())
    }

    /// Adds the part of a path from the node `after` to the node `before`, both included.
    fn part(&mut self, id: PathId, after: Option<&str>, before: Option<&str>) -> Result<()> {
        let row = self.tensor.row(id)?;
        let position = |node: &str| {
            let columns = self.columns(node)?;
            let position = row
                .columns
                .iter()
                .position(|column| columns.contains(column));
            position.ok_or_else(|| {
                Error::input(format_args!(
                    "{node:?} is not on path {}; give a node as the whole path shows it",
                    id.0
                ))
            })
        };
        let first = after.map_or(Ok(0), position)?;
        let last = before.map_or(Ok(row.predicates.len()), position)?;
        if first > last {
            return Err(Error::input(format_args!(
                "on path {} those nodes are the other way round; swap `after` and `before`",
                id.0
            )));
        }
        let part = Row {
            columns: row.columns[first..=last].to_vec(),
            predicates: row.predicates[first..last].to_vec(),
            is_cut: row.is_cut && before.is_none(),
        };
        self.add(id, part)
    }

    /// Adds two paths, and the nodes that they share.
    fn meet(&mut self, ids: [PathId; 2]) -> Result<()> {
        let one = self.tensor.row(ids[0])?;
        let other = self.tensor.row(ids[1])?;
        let shared = one
            .columns
            .iter()
            .filter(|column| other.columns.contains(column));
        let meetings = shared.map(|&column| {
            Ok(PathMeeting {
                node: self.label(column)?,
                paths: ids.map(|id| id.0).into(),
            })
        });
        let meetings = meetings.collect::<Result<Vec<_>>>()?;
        self.result.reason = meetings
            .is_empty()
            .then(|| format!("Paths {} and {} do not meet.", ids[0].0, ids[1].0));
        self.result.meetings = Some(meetings);
        self.add(ids[0], one)?;
        self.add(ids[1], other)
    }

    fn templates(&mut self) -> Result<()> {
        let templates = &self.tensor.templates;
        self.result.total = Some(self.result.index.templates.min(MAX_TEMPLATES as u64));
        let page = self
            .page(templates.indexes().map(Ok))?
            .into_iter()
            .map(|index| {
                let (paths, predicates) = templates.get(index)?;
                Ok(PathTemplate {
                    template: predicates
                        .map(|id| self.shard.predicate(id))
                        .collect::<Result<_>>()?,
                    paths,
                })
            });
        let page: Vec<PathTemplate> = page.collect::<Result<_>>()?;
        let predicates = page.iter().flat_map(|one| &one.template);
        self.namer.name_terms(predicates, &mut self.result.names)?;
        self.result.templates = Some(page);
        Ok(())
    }

    /// Lists the paths of one keyword, or the meetings of several.
    fn keywords(&mut self, asked: &[String]) -> Result<()> {
        let generation = self.generation;
        let tensor = self.tensor;
        let routing = &self.options.routing;
        let deadline = Deadline::after(Instant::now(), routing.timeout, &routing.cancel);
        let matcher = routing.matcher(generation);
        let terms = matcher.terms(&asked.iter().map(String::as_str).collect_vec())?;
        self.result.expansions = terms.iter().filter_map(Term::expansion).collect();
        let mut keywords = Keyword::look_up_all(generation, &Scope::of([self.source]), &terms)?;
        keywords.sort_by_key(|keyword| keyword.position);
        if let Some(unknown) = keywords.iter().find(|keyword| keyword.elements.is_empty()) {
            self.explain(|| format!("The source does not mention {:?}.", unknown.term.text));
            return Ok(());
        }
        let shard = self.shard;
        let matches = |keyword| {
            let in_time = keywords::matches(generation, shard, keyword)
                .take_while(|_| deadline.check().is_ok());
            in_time.flatten_ok().map(|found| {
                found.and_then(|(term, grade)| Ok((tensor.numbering.column(term)?, grade)))
            })
        };
        if let [only] = &keywords[..] {
            let paths = matches(only).map_ok(|(column, _)| tensor.union(Tensor::halves(&[column])));
            let mut seen = roaring::RoaringBitmap::new();
            self.list(
                paths
                    .flatten_ok()
                    .map(Result::flatten)
                    .filter_ok(|id| seen.insert(id.0)),
            )?;
        } else {
            let mut columns = Vec::new();
            for keyword in &keywords {
                let word = keyword.term.single_word();
                let stored = word
                    .map(|word| tensor.common_words.matches(word))
                    .transpose()?;
                columns.push(
                    stored
                        .flatten()
                        .map_or_else(|| matches(keyword).collect(), Ok)?,
                );
            }
            self.list_meetings(Meetings::new(tensor, &columns)?)?;
        }
        self.result.complete = deadline.check().is_ok();
        Ok(())
    }

    fn list_meetings(&mut self, meetings: Meetings<'_>) -> Result<()> {
        let page = self.page(meetings)?;
        for &id in page.iter().flat_map(|meeting| &meeting.paths).unique() {
            self.add(id, self.tensor.row(id)?)?;
        }
        let described = page.iter().map(|meeting| {
            Ok(PathMeeting {
                node: self.label(meeting.node)?,
                paths: meeting.paths.iter().map(|id| id.0).collect(),
            })
        });
        self.result.meetings = Some(described.collect::<Result<_>>()?);
        self.explain(|| "No paths with these keywords meet at one node.".to_owned());
        Ok(())
    }
}
