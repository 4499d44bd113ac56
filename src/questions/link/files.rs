//! Keeps two files beside `sources.toml`: the links that were saved, which are a source, and what a person has decided of links.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::{LINKSET_SOURCE, LinkDecision, Linkset, ProposedLink};
use crate::base::error::{Error, IoContext, Result};
use crate::build::setup::{file, has_source};
use crate::language::text::{escaped_iri, text_of_file};

const LINKSET_FILE: &str = "proposed-links.ttl";
const DECISIONS_FILE: &str = "link-decisions.csv";
const TURTLE_HEAD: &str = "@prefix owl: <http://www.w3.org/2002/07/owl#> .\n";
/// A linkset may shrink by any share, as its links are only proposed. This triple keeps it from being empty.
const ABOUT: &str = "<> a <http://rdfs.org/ns/void#Linkset> .\n";
const YES: [&str; 9] = [
    "yes", "y", "accept", "accepted", "true", "1", "x", "ok", "same",
];
const NO: [&str; 7] = ["no", "n", "reject", "rejected", "false", "0", "different"];

/// The files of links beside one `sources.toml`.
///
/// ```
/// # let folder = keyroute::doctest::federation();
/// # let index = keyroute::doctest::index();
/// let files = keyroute::LinkFiles::beside(folder.path().join("sources.toml"));
/// let mut options = keyroute::LinkOptions::default();
/// options.decisions = files.decisions()?;
/// let linkset = files.save(&index.link(&options, &())?)?;
/// assert!(linkset.exists());
/// # Ok::<(), keyroute::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LinkFiles {
    config: PathBuf,
}

impl LinkFiles {
    /// The files beside a configuration. None of them has to exist.
    pub fn beside(config: impl Into<PathBuf>) -> Self {
        Self {
            config: config.into(),
        }
    }

    /// The decisions that [`review`](Self::review) has kept.
    pub fn decisions(&self) -> Result<Vec<LinkDecision>> {
        let path = self.config.with_file_name(DECISIONS_FILE);
        if path.exists() {
            read_decisions(&path)
        } else {
            Ok(Vec::new())
        }
    }

    /// Keeps the decisions of a CSV file with the columns `a`, `b` and `decision`, and returns how many it has.
    /// They replace earlier ones on the same nodes. After an error nothing has changed.
    pub fn review(&self, table: impl AsRef<Path>) -> Result<usize> {
        let new = read_decisions(table.as_ref())?;
        let count = new.len();
        let in_order = |mut decision: LinkDecision| {
            decision.nodes.sort();
            (decision.nodes, decision.is_same)
        };
        let all: BTreeMap<_, _> = self
            .decisions()?
            .into_iter()
            .chain(new)
            .map(in_order)
            .collect();
        let rows = all
            .iter()
            .map(|([a, b], &is_same)| [a.as_str(), b, if is_same { "yes" } else { "no" }]);
        let rows = [["a", "b", "decision"]].into_iter().chain(rows);
        let text = String::from_iter(
            rows.map(|row| row.map(crate::questions::query::Rows::csv_cell).join(",") + "\n"),
        );
        file::write(&self.config.with_file_name(DECISIONS_FILE), &text)?;
        Ok(count)
    }

    /// Writes a linkset, adds it to the configuration as a source unless it is there, and returns its path.
    /// Saved links of sources that this linkset has not compared stay.
    pub fn save(&self, linkset: &Linkset) -> Result<PathBuf> {
        let settings = file::read(&self.config).cannot("read", &self.config)?;
        let is_listed = has_source(&self.config, &settings, LINKSET_SOURCE)?;
        let path = self.config.with_file_name(LINKSET_FILE);
        let earlier = match file::read(&path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => String::new(),
            read => read.cannot("read", &path)?,
        };
        if !earlier.is_empty() && !earlier.contains(ABOUT.trim_end()) {
            return Err(Error::input(format_args!(
                "{} was not written by `keyroute link`; rename it, so that it is not overwritten",
                path.display()
            )));
        }
        let is_kept = |line: &&str| {
            let sources = line
                .split_once("> . # ")
                .map(|(_, remark)| remark.split(' ').take(2));
            sources.is_some_and(|mut sources| {
                sources.any(|it| !linkset.sources.iter().any(|own| own == it))
            })
        };
        let lines = earlier
            .lines()
            .filter(is_kept)
            .map(str::to_owned)
            .chain(linkset.links.iter().map(ProposedLink::triple));
        let lines = String::from_iter(lines.sorted().map(|line| line + "\n"));
        file::write(
            &path,
            &format!("# `keyroute link --save` writes this file.\n{TURTLE_HEAD}{ABOUT}{lines}"),
        )?;
        if !is_listed {
            let table = format!(
                "\n[[source]]\nname = \"{LINKSET_SOURCE}\"\ndump = \"{LINKSET_FILE}\"\n\
                 description = \"Links that keyroute has proposed, and no source states\"\nmax_loss = \"100%\"\n"
            );
            let line_end = if settings.contains("\r\n") {
                "\r\n"
            } else {
                "\n"
            };
            let settings = settings + &table.replace('\n', line_end);
            has_source(&self.config, &settings, LINKSET_SOURCE)?;
            file::write(&self.config, &settings)?;
        }
        Ok(path)
    }
}

impl ProposedLink {
    fn triple(&self) -> String {
        let [a, b] = [&self.a, &self.b].map(|end| escaped_iri(&end.node));
        format!(
            "<{a}> owl:sameAs <{b}> . # {} {} {}",
            self.a.source, self.b.source, self.probability
        )
    }
}

impl Linkset {
    /// The links as `owl:sameAs` in Turtle. A comment gives the sources and the probability of each.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// assert!(index.link(&Default::default(), &())?.to_turtle().starts_with("@prefix owl:"));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn to_turtle(&self) -> String {
        let lines = self.links.iter().map(|link| link.triple() + "\n");
        TURTLE_HEAD.to_owned() + &String::from_iter(lines)
    }
}

/// Reads a table as a spreadsheet saves it, with commas, semicolons or tabs. A row without a decision is passed over.
fn read_decisions(path: &Path) -> Result<Vec<LinkDecision>> {
    let text = fs::read(path)
        .and_then(|bytes| Ok(text_of_file(&bytes)?.to_string()))
        .cannot("read", path)?;
    let mistake =
        |cause: &dyn std::fmt::Display| Error::input(format_args!("{}: {cause}", path.display()));
    let text = text.trim_start();
    let text = text
        .strip_prefix("sep=")
        .and_then(|it| it.split_once('\n'))
        .map_or(text, |(_, rest)| rest);
    let header = text.lines().next().unwrap_or("");
    let delimiter = [b'\t', b';', b',']
        .into_iter()
        .max_by_key(|&it| header.matches(char::from(it)).count())
        .unwrap_or(b',');
    let mut rows = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let headings = rows.headers().map_err(|it| mistake(&it))?.clone();
    let column = |name: &str| {
        let found = headings.iter().position(|it| it.eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            mistake(&format_args!(
                "it has no column `{name}`; start from what `keyroute link --format csv` prints"
            ))
        })
    };
    let columns = [column("a")?, column("b")?, column("decision")?];
    let mut decisions = Vec::new();
    for row in rows.records() {
        let row = row.map_err(|it| mistake(&it))?;
        let [a, b, decision] = columns.map(|it| row.get(it).unwrap_or(""));
        let line = row.position().map_or(0, csv::Position::line);
        let is_among = |words: &[&str]| words.iter().any(|it| it.eq_ignore_ascii_case(decision));
        if decision.is_empty() {
            continue;
        } else if !is_among(&YES) && !is_among(&NO) {
            return Err(mistake(&format_args!(
                "line {line} has the decision {decision:?}; write yes or no, or leave it empty"
            )));
        }
        let [a, b] = [a, b].map(|it| it.trim_start_matches('<').trim_end_matches('>'));
        if !a.contains(':') || !b.contains(':') {
            return Err(mistake(&format_args!(
                "line {line} has a decision, but lacks an IRI under `a` or `b`"
            )));
        }
        decisions.push(LinkDecision::new(a, b, is_among(&YES)));
    }
    Ok(decisions)
}
