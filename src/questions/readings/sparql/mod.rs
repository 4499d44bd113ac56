//! Writes a reading as SPARQL 1.1 that gives the rows which running it gives.
//!
//! `patterns` writes the variables and their links, `things` and `values` their tests, `measures` what is computed
//! within the tree, and `columns` the query around it. `identity` finds where identity links have to be followed.

mod columns;
mod identity;
mod measures;
mod patterns;
mod things;
mod values;

use self::identity::Identity;
use self::patterns::Writer;
use super::reading::Reading;
use super::wording::Nouns;
use crate::base::error::Result;
use crate::questions::writing::prefixes::Prefixes;
use crate::questions::writing::variables::VariableNames;
use crate::read::generation::NodeReader;

/// The query for a reading, whose variables are named after its columns. It is an `ASK` if there are none.
pub(crate) fn sparql(
    reading: &Reading,
    nodes: NodeReader<'_>,
    column_names: &[String],
) -> Result<String> {
    let mut names = VariableNames::default();
    let mut variable_for = |name: &str| {
        let words = Vec::from_iter(
            name.split(|it: char| !it.is_alphanumeric())
                .map(str::to_owned),
        );
        names.of_words("", &words, "thing").to_string()
    };
    let name_of = |place: usize| column_names.get(place).map_or("", String::as_str);
    let columns = Vec::from_iter((0..reading.columns.len()).map(|it| variable_for(name_of(it))));
    let nouns = Nouns::new(reading, nodes)?;
    let variables = reading.slots().map(|slot| {
        let shown = reading
            .columns
            .iter()
            .position(|it| it.slot == slot && it.function.is_none());
        shown.map_or_else(
            || variable_for(nouns.singular(slot)),
            |place| columns[place].clone(),
        )
    });
    let variables = variables.collect();
    let mut writer = Writer {
        reading,
        nodes,
        identity: Identity::new(reading, nodes)?,
        prefixes: Prefixes::new(nodes.generation.lexicon()?),
        names,
        variables,
    };
    let query = writer.query(&columns)?;
    Ok(writer.prefixes.declarations() + &query)
}
