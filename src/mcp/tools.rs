//! The tools, with descriptions for a model that has never seen the data.
//!
//! A tool's options implement `ServedOptions` in `served`, which says what a stranger may ask of them.

use super::call::{Call, Handler, Page, Refusal};
use super::definition::{Argument, Definition, text};
use super::{Exposure, sources};
use crate::{
    AskOptions, DescribeOptions, Options, QueryOptions, RouteOptions, SchemaOptions, SparqlOptions,
};

/// The rows that `query` returns unless more are asked for.
const USUAL_ROWS: usize = 100;

const KEYWORDS: Argument = Argument {
    is_list: true,
    ..text(
        "keywords",
        "One to eight keywords, without stop words. One item may hold several words that belong together, as \"new york\" does.",
    )
};

/// Each tool, with the function that answers it.
pub(super) static TOOLS: [(Definition, Handler); 7] = [
    (
        Definition {
            name: "ask",
            title: "Answer a question, or find a thing",
            description: "Answers a question across all sources: it lists, counts, sums, compares, ranks, and says yes \
or no. It also finds the thing that a name or some keywords mean. Use it first, and to get the IRI of anything. For a \
question, `result` has the `rows`, their `total`, or a `boolean`, where false means that no source states it. Check \
that the `text` of the first of `readings` is what you meant; if not, set `reading` to the number of another, from 1, \
or edit its `sparql` for `query`. `answers` has the things that were found or counted, each with `node` (an IRI), \
`value`, `names` (a label for each IRI), `sources`, and `links`, the triples that prove it. Rely on a result or an \
answer only if it is `confident`.",
            argument: text(
                "query",
                "A name, keywords, a question or an identifier, as a person would type it.",
            ),
            options: AskOptions::parameters,
            exposure: Exposure::Results,
        },
        ask,
    ),
    (
        Definition {
            name: "route",
            title: "Find the sources that connect keywords",
            description: "Ranks the combinations of sources that, together, connect all the keywords within a few links. \
Use it to learn which sources a topic needs. Each plan has `sources` (which mention the keywords), `via` (which \
only lend links) and a `witness`: the matching nodes and the triples between them. Without a plan, `reason` says why.",
            argument: KEYWORDS,
            options: RouteOptions::parameters,
            exposure: Exposure::Results,
        },
        route,
    ),
    (
        Definition {
            name: "describe",
            title: "List what is known of a thing",
            description: "Lists the triples that have one node as their subject or object, each with the source that \
states it. `groups` counts them by predicate, so call again with `predicate` to read one group, or with `each` for \
a few values of every group. `ancestors` and `children` place it in a hierarchy, and `children_offset` pages \
the children. `same` lists other IRIs of the same thing, and `names` labels the IRIs.",
            argument: text(
                "node",
                "An IRI, a CURIE such as skos:Concept, or a blank node label, from another result. It is not a name.",
            ),
            options: DescribeOptions::parameters,
            exposure: Exposure::WholeSources,
        },
        describe,
    ),
    (
        Definition {
            name: "sources",
            title: "List the sources",
            description: "Lists the sources, each with its title, size, main classes, the sources that it shares nodes \
with, and the IRI of its named graph. With `query`, it lists those that know about it, most relevant first. \
Otherwise the largest come first. Other tools take these names as `source`, `sources` and `exclude`.",
            argument: Argument {
                is_required: false,
                ..text("query", "A topic, or words of a source's name or title.")
            },
            options: sources::parameters,
            exposure: Exposure::Results,
        },
        sources::list,
    ),
    (
        Definition {
            name: "schema",
            title: "Show the classes and predicates of a source",
            description: "Lists the classes of one source, and the predicates between them, commonest first, each with a \
count and an example. Read it before you write SPARQL for that source, as it has the exact IRIs and shows how \
values are written.",
            argument: text("source", "The name of a source, as `sources` lists it."),
            options: SchemaOptions::parameters,
            exposure: Exposure::Results,
        },
        schema,
    ),
    (
        Definition {
            name: "sparql",
            title: "Draft SPARQL from keywords",
            description: "Writes ranked SPARQL queries for the ways in which some keywords are connected in the data. \
Each has `sparql`, and `reading`, which says in plain words what it asks. Pick the reading that is meant, edit its \
query if need be, and pass it to `query`. This tool does not take SPARQL.",
            argument: KEYWORDS,
            options: SparqlOptions::parameters,
            exposure: Exposure::Results,
        },
        sparql,
    ),
    (
        Definition {
            name: "query",
            title: "Run SPARQL",
            description: "Runs a read-only SPARQL 1.1 query (SELECT, ASK, CONSTRUCT or DESCRIBE), and returns SPARQL \
results JSON, 100 rows at a time. The default graph is the union of all sources, and each source is the named graph \
<urn:keyroute:source:NAME>. Common prefixes such as rdfs:, skos: and schema: need no declaration. Take IRIs from \
`ask` and `schema`; to find a thing by name, `ask` is far faster than FILTER. SERVICE and updates are refused.",
            argument: text("sparql", "The text of the query."),
            options: QueryOptions::parameters,
            exposure: Exposure::WholeSources,
        },
        query,
    ),
];

pub(super) fn named(name: &str) -> Option<&'static (Definition, Handler)> {
    TOOLS.iter().find(|(tool, _)| tool.name == name)
}

fn ask(call: &Call<'_>) -> Result<Page, Refusal> {
    let options: AskOptions = call.options()?;
    let found = call.index.ask(call.text()?, &options)?;
    let whole = found.result.as_ref();
    let rows = whole.map_or(0, |it| it.rows.len() + usize::from(it.boolean.is_some()));
    let more = found.more || whole.is_some_and(|it| options.offset + rows < it.total);
    let page = Page::new(&found, found.answers.len().max(rows))?.next(more, options.offset);
    Ok(page.if_empty(
        "Nothing was found. Try fewer or other words, or `sources` to see what the data covers.",
    ))
}

fn route(call: &Call<'_>) -> Result<Page, Refusal> {
    let options: RouteOptions = call.options()?;
    let found = call.index.route(&call.keywords()?, &options)?;
    let page = Page::new(&found, found.plans.len())?;
    Ok(page.if_empty("No sources connect all these keywords. Leave one out, or try `ask`, which allows for that."))
}

fn describe(call: &Call<'_>) -> Result<Page, Refusal> {
    let options: DescribeOptions = call.options()?;
    let found = call.index.describe(call.text()?, &options)?;
    let page = Page::new(&found, found.statements.len())?.next(found.more, options.offset);
    Ok(page.if_empty(match found.sources.is_empty() {
        true => "No source has this node. Call `ask` with its name to get its IRI.",
        false => "No statement fits. Leave out `offset`, `predicate` and `direction`.",
    }))
}

fn schema(call: &Call<'_>) -> Result<Page, Refusal> {
    let options: SchemaOptions = call.options()?;
    let found = call.index.schema(call.text()?, &options)?;
    let longest = found
        .classes
        .len()
        .max(found.predicates.len())
        .max(found.neighbours.len());
    Ok(Page::new(&found, longest)?.next(found.more, options.offset))
}

fn sparql(call: &Call<'_>) -> Result<Page, Refusal> {
    let options: SparqlOptions = call.options()?;
    let found = call.index.sparql(&call.keywords()?, &options)?;
    let page = Page::new(&found, found.queries.len())?;
    Ok(page.if_empty(
        "No query connects all these keywords. Leave one out, or write a query from `schema`.",
    ))
}

fn query(call: &Call<'_>) -> Result<Page, Refusal> {
    let mut options: QueryOptions = call.options()?;
    options.k = options.k.or(Some(USUAL_ROWS));
    let found = call.index.query(call.text()?, &options)?;
    let count = found.rows.values().len() + usize::from(found.boolean().is_some());
    let page = Page::new(&found, count)?.next(found.more, options.offset);
    Ok(page.if_empty("There are no rows. Check the IRIs with `schema` or `describe`, and whether a literal has a language tag."))
}
