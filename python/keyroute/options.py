"""The options of each question. `scripts/python-types` writes this file."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import timedelta
from typing import Literal, TypedDict


class AskOptions(TypedDict, total=False):
    class_: str
    """Answer only with members of this class, given by its IRI or a CURIE."""
    exclude: str | Iterable[str]
    """Work as if these sources were not in the index."""
    explain: bool
    """Also report how each word was looked up, and the work done."""
    k: int
    """The most answers to return."""
    lang: str | Iterable[str]
    """Show names in these languages, best first, and else in those of the index: de,en."""
    match: Literal["auto", "exact", "stem", "prefix", "fuzzy", "synonym"]
    """How keywords match words."""
    offset: int
    """How many of the best answers to skip, for the next page."""
    reading: int
    """Give the result of this reading of the question, and not of the likeliest, which is 1."""
    sources: str | Iterable[str]
    """Use exactly these sources, as if the others were not in the index."""
    timeout: float | str | timedelta
    """Stop a query after this long: 500ms, 10s, 2min."""


class CompletionOptions(TypedDict, total=False):
    k: int
    """The most words to return."""


class DescribeOptions(TypedDict, total=False):
    children: int
    """The most children to return."""
    children_offset: int
    """How many children to skip, for their next page."""
    direction: Literal["both", "out", "in"]
    """List only the statements on one side of the node."""
    each: int
    """List at most this many values of each predicate and direction."""
    exclude: str | Iterable[str]
    """Work as if these sources were not in the index."""
    k: int
    """The most statements to return."""
    lang: str | Iterable[str]
    """Show names in these languages, best first, and else in those of the index: de,en."""
    offset: int
    """How many statements to skip, for the next page."""
    predicate: str
    """List only the statements with this predicate, given by its IRI or a CURIE."""
    same: bool
    """Also list the statements of the nodes that are the same thing."""
    sources: str | Iterable[str]
    """Use exactly these sources, as if the others were not in the index."""
    timeout: float | str | timedelta
    """Stop a query after this long: 500ms, 10s, 2min."""


class PathOptions(TypedDict, total=False):
    after: str
    """With `path`, its part from this node on."""
    before: str
    """With `path`, its part up to this node."""
    ending_at: str
    """The paths that end at a node."""
    k: int
    """The most results on a page."""
    lang: str | Iterable[str]
    """Show names in these languages, best first, and else in those of the index: de,en."""
    match: Literal["auto", "exact", "stem", "prefix", "fuzzy", "synonym"]
    """How keywords match words."""
    max_length: int
    """From now on, cut the source's paths at so many nodes. At first the limit is 32."""
    max_paths: int
    """From now on, cut them as short as it takes to have no more than so many. At first the limit is a
    million, and 16 for each triple."""
    meeting: int
    """The other paths that share a node with this one."""
    meets: int
    """With `path`, whether it meets this one, and where."""
    page: int
    """Which page to return."""
    path: int
    """The nodes of one path, in full."""
    templates: bool
    """List the sequences of predicates, with how many paths have each."""
    through: str
    """The paths through a node: an IRI, a CURIE, or a literal's text."""
    timeout: float | str | timedelta
    """Stop a query after this long: 500ms, 10s, 2min."""


class QueryOptions(TypedDict, total=False):
    default_graph: str | Iterable[str]
    """The IRIs of the graphs whose union is the default graph. They take the place of FROM."""
    exclude: str | Iterable[str]
    """Work as if these sources were not in the index."""
    k: int
    """The most rows or triples to return. Without it, all are returned."""
    max_mib: int
    """Stop a query that holds more than about this many MiB of rows."""
    named_graph: str | Iterable[str]
    """The IRIs of the named graphs. They take the place of FROM NAMED."""
    offset: int
    """How many rows or triples to skip, for the next page."""
    sources: str | Iterable[str]
    """Use exactly these sources, as if the others were not in the index."""
    timeout: float | str | timedelta
    """Stop a query after this long: 500ms, 10s, 2min."""


class ReconcileOptions(TypedDict, total=False):
    classes: str | Iterable[str]
    """Prefer the members of one of these classes, given by their IRIs or CURIEs."""
    exclude: str | Iterable[str]
    """Work as if these sources were not in the index."""
    k: int
    """The most candidates to return."""
    lang: str | Iterable[str]
    """Show names in these languages, best first, and else in those of the index: de,en."""
    sources: str | Iterable[str]
    """Use exactly these sources, as if the others were not in the index."""


class RouteOptions(TypedDict, total=False):
    advise: bool
    """Without a result, look for the largest part of the query that has a plan."""
    d_max: int
    """The most links to a match. The default, and the limit, is the index's."""
    exclude: str | Iterable[str]
    """Work as if these sources were not in the index."""
    explain: bool
    """Also report each keyword looked up and each posting joined, with sizes and time."""
    k: int
    """The most plans to return."""
    lang: str | Iterable[str]
    """Show names in these languages, best first, and else in those of the index: de,en."""
    match: Literal["auto", "exact", "stem", "prefix", "fuzzy", "synonym"]
    """How keywords match words."""
    model: Literal["e", "s", "d", "ks"]
    """What keywords are joined on. Only e proves its plans."""
    rank: Literal["relevance", "distance"]
    """The order of plans."""
    sources: str | Iterable[str]
    """Use exactly these sources, as if the others were not in the index."""
    timeout: float | str | timedelta
    """Stop a query after this long: 500ms, 10s, 2min."""


class SchemaOptions(TypedDict, total=False):
    k: int
    """The most classes, predicates and neighbours to return."""
    lang: str | Iterable[str]
    """Show names in these languages, best first, and else in those of the index: de,en."""
    offset: int
    """How many of each to skip, for the next page."""


class SearchOptions(TypedDict, total=False):
    advise: bool
    """Without a result, look for the largest part of the query that has a plan."""
    algorithm: Literal["summ", "backward"]
    """How each source searches itself. Both give the same scores."""
    d_max: int
    """The most links to a match. The default, and the limit, is the index's."""
    exclude: str | Iterable[str]
    """Work as if these sources were not in the index."""
    explain: bool
    """Also report the partitions considered, opened and pruned, and the nodes visited."""
    k: int
    """The most answers to return."""
    lang: str | Iterable[str]
    """Show names in these languages, best first, and else in those of the index: de,en."""
    match: Literal["auto", "exact", "stem", "prefix", "fuzzy", "synonym"]
    """How keywords match words."""
    plans: int
    """How many of the best plans to search together."""
    sources: str | Iterable[str]
    """Use exactly these sources, as if the others were not in the index."""
    timeout: float | str | timedelta
    """Stop a query after this long: 500ms, 10s, 2min."""


class SparqlOptions(TypedDict, total=False):
    advise: bool
    """Without a result, look for the largest part of the query that has a plan."""
    cost: Literal["c1", "c2", "c3"]
    """What makes one reading better than another."""
    d_max: int
    """The most links to a match. The default, and the limit, is the index's."""
    exclude: str | Iterable[str]
    """Work as if these sources were not in the index."""
    federated: bool
    """Put each source's patterns in a SERVICE clause for its `sparql` endpoint."""
    k: int
    """The most queries to return."""
    lang: str | Iterable[str]
    """Show names in these languages, best first, and else in those of the index: de,en."""
    limit: int
    """The LIMIT of each query."""
    match: Literal["auto", "exact", "stem", "prefix", "fuzzy", "synonym"]
    """How keywords match words."""
    method: Literal["summary", "paths"]
    """How readings are found."""
    pick: int
    """The rank of the one query to print or to run. Without it, the first is run."""
    plans: int
    """How many of the best plans choose the sources."""
    run: bool
    """Evaluate a query on the index's copies of the sources, and return its rows."""
    sources: str | Iterable[str]
    """Use exactly these sources, as if the others were not in the index."""
    timeout: float | str | timedelta
    """Stop a query after this long: 500ms, 10s, 2min."""


class SuggestOptions(TypedDict, total=False):
    exclude: str | Iterable[str]
    """Work as if these sources were not in the index."""
    k: int
    """The most things to return."""
    lang: str | Iterable[str]
    """Show names in these languages, best first, and else in those of the index: de,en."""
    sources: str | Iterable[str]
    """Use exactly these sources, as if the others were not in the index."""
