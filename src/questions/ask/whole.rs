//! Shows a reading: in words and as SPARQL, and by one page of its result with the things behind that.

use std::ops::Range;

use super::cells::{cell, keep_to_precision};
use super::page::Best;
use super::proof::Prover;
use super::result::AskAnswer;
use super::table::{AskReading, AskResult};
use crate::base::deadline::{Interrupt, unless_stopped};
use crate::base::error::Result;
use crate::questions::readings::{Proposal, Runner, column_names, sentence, sparql};
use crate::read::generation::Languages;

/// How many terms may be visited to find the sources of a reading, and to count the things that lack a value.
const WORK_FOR_SOURCES: u64 = 2_000;
const WORK_FOR_MISSING: u64 = 10_000;

/// One page of a result.
pub(super) struct WholePage {
    pub result: AskResult,
    pub answers: Vec<AskAnswer>,
    pub more: bool,
}

impl WholePage {
    /// Makes a result of one row confident, since the search for trees is confident of the same answer.
    pub(super) fn second(&mut self) {
        if self.result.total == 1 {
            self.result.confident = true;
            for answer in &mut self.answers {
                answer.confident = true;
            }
        }
    }
}

/// Shows the readings of one question.
pub(super) struct Whole<'a> {
    runner: Runner<'a>,
    prover: Prover<'a>,
}

impl<'a> Whole<'a> {
    pub(super) fn new(text: &'a str, runner: Runner<'a>) -> Self {
        let prover = Prover::new(text, runner.triples.nodes);
        Self { runner, prover }
    }

    /// Runs a reading to its end, and gives the rows at some places, with or without the answers behind them.
    pub(super) fn page(
        &mut self,
        proposal: &Proposal,
        places: &Range<usize>,
        with_answers: bool,
    ) -> Result<WholePage, Interrupt> {
        let Self { runner, prover } = self;
        let reading = &proposal.reading;
        let nodes = runner.triples.nodes;
        runner.triples.allow(u64::MAX);
        let page = runner.page(reading, places)?;
        let behind = if with_answers { &page.behind[..] } else { &[] };
        let witnesses = runner.witnesses(reading, &page.slots, behind)?;
        let language = prover.matched_language(proposal, witnesses.first().map(Vec::as_slice))?;
        let mut answers = Vec::new();
        for witness in &witnesses {
            let triples = &mut runner.triples;
            answers.extend(prover.answer(triples, proposal, witness, &page.slots, &language)?);
        }
        let by_source = runner.by_source(reading, page.slots[0])?.into_iter();
        let by_source =
            by_source.map(|(it, count)| (nodes.generation.source_name(it).to_owned(), count));
        runner.triples.allow(WORK_FOR_MISSING);
        let without_value = unless_stopped(runner.without_value(reading))?;
        let naming = nodes.in_languages(&language);
        let cells = |row: &Vec<_>| {
            row.iter()
                .map(|&it| cell(it, &runner.triples, naming))
                .collect()
        };
        let mut rows: Vec<_> = page.rows.iter().map(cells).collect::<Result<_>>()?;
        runner.triples.allow(u64::MAX);
        keep_to_precision(&mut rows, &page.rows, reading, runner)?;
        let result = AskResult {
            columns: column_names(reading, nodes)?,
            rows,
            total: page.total,
            boolean: page.truth,
            confident: proposal.is_confident,
            by_source: by_source.collect(),
            without_value: without_value.unwrap_or(0),
        };
        Ok(WholePage {
            result,
            answers,
            more: page.more,
        })
    }

    /// Whether an answer of the search for trees is in a reading's whole result.
    pub(super) fn has(&mut self, proposal: &Proposal, best: &Best) -> Result<bool, Interrupt> {
        self.runner.triples.allow(u64::MAX);
        let value = best.value.as_deref();
        Ok(proposal.is_plain && self.runner.gives(&proposal.reading, best.thing, value)?)
    }

    pub(super) fn reading(&mut self, proposal: &Proposal) -> Result<AskReading> {
        let reading = &proposal.reading;
        let nodes = self.runner.triples.nodes;
        self.runner.triples.allow(WORK_FOR_SOURCES);
        let proved = unless_stopped(self.any_answer(proposal))?.flatten();
        let (sources, via) = proved.map(|it| (it.sources, it.via)).unwrap_or_default();
        Ok(AskReading {
            text: sentence(reading, nodes)?,
            sparql: sparql(reading, nodes, &column_names(reading, nodes)?)?,
            probability: proposal.probability,
            sources,
            via,
        })
    }

    fn any_answer(&mut self, proposal: &Proposal) -> Result<Option<AskAnswer>, Interrupt> {
        let Some(witness) = self.runner.any_witness(&proposal.reading)? else {
            return Ok(None);
        };
        self.prover.answer(
            &mut self.runner.triples,
            proposal,
            &witness,
            &[],
            &Languages::default(),
        )
    }
}
