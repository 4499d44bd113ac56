"""Builds an index, and puts questions to it."""

from __future__ import annotations

import json
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from . import _native, _progress, results
from ._query import QueryResult

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .options import (
        AskOptions,
        CompletionOptions,
        DescribeOptions,
        PathOptions,
        QueryOptions,
        ReconcileOptions,
        RouteOptions,
        SchemaOptions,
        SearchOptions,
        SparqlOptions,
        SuggestOptions,
    )

File = str | os.PathLike[str]
Keywords = str | Sequence[str]


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file).expanduser()


def _names(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _json(options: Mapping[str, object]) -> str:
    def plain(name: str, value: object) -> object:
        if isinstance(value, timedelta):
            value = value.total_seconds()
        if name == "timeout" and isinstance(value, numbers.Real):
            return f"{float(value) * 1000:.0f}ms"
        return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else value

    named = {name.removesuffix("_"): plain(name, value) for name, value in options.items()}
    return json.dumps(named, default=str)


def build(
    config: File = "sources.toml",
    *,
    index: File | None = None,
    sources: str | Iterable[str] = (),
    force: bool = False,
    due: bool = False,
    threads: int | None = None,
    memory: int | str | None = None,
    workers: str | Iterable[str] = (),
    progress: bool | _progress.Listener | None = None,
) -> results.BuildReport:
    """Fetches the sources that have changed, and publishes a new generation of the index.

    A source that fails raises nothing: the report has its `error`, and the others are indexed.

    Args:
        config: The file that lists the sources.
        index: The folder of the index. By default it is `.keyroute`, beside `config`.
        sources: Fetch only these sources.
        force: Index sources even if they have not changed.
        due: Fetch only the sources whose refresh is due.
        threads: How many threads to use. By default there is one for each core.
        memory: Stay within so many bytes, or an amount such as "4GiB".
        workers: Divide the build among the `keyroute worker`s at these addresses, each as "HOST:PORT". The
            environment variable `KEYROUTE_CLUSTER_SECRET` must hold their secret.
        progress: Whether to draw a bar, which by default a terminal and a notebook get. A function is
            called instead, with a stage's name, the work done in it and its total.
    """
    asked = {
        "config": _path(config),
        "index": _path(index),
        "sources": _names(sources),
        "force": force,
        "due": due,
        "threads": threads,
        "memory": None if memory is None else str(memory),
        "workers": _names(workers),
    }
    with _progress.listener(progress) as listener:
        return results.BuildReport(json.loads(_native.build(asked, listener)))


def rollback(folder: File = ".keyroute") -> results.RollbackReport:
    """Publishes again what the index in a folder held before its last change."""
    return results.RollbackReport(json.loads(_native.rollback(Path(folder).expanduser())))


class Index:
    """An index, which threads may share, and which may be forked and pickled.

    Each question is answered from its newest generation.

    Options are those of the command, with `_` for `-`; `keyroute.options` lists them. Keywords are a list,
    or one line in which quotes keep words together. `synonyms` is the path of a file of synonyms.
    """

    def __init__(self, folder: File = ".keyroute") -> None:
        self._folder = Path(folder).expanduser().absolute()
        self._by_process = {os.getpid(): _native.Index(self._folder)}

    @property
    def _opened(self) -> _native.Index:
        """The index as this process has opened it.

        A forked child does not use its parent's, as a thread that it lacks may have held a lock in it.
        """
        process = os.getpid()
        if process not in self._by_process:
            self._by_process[process] = _native.Index(self._folder)
        return self._by_process[process]

    def __reduce__(self) -> tuple[type[Index], tuple[Path]]:
        return type(self), (self._folder,)

    def __repr__(self) -> str:
        return f"Index({str(self._folder)!r})"

    def ask(self, query: str, *, synonyms: File | None = None, **options: Unpack[AskOptions]) -> results.Answers:
        """Answers a question with its whole result, or finds the thing that a name or some keywords mean."""
        return results.Answers(json.loads(self._opened.ask(query, _json(options), _path(synonyms))))

    def route(self, keywords: Keywords, *, synonyms: File | None = None, **options: Unpack[RouteOptions]) -> results.Routing:
        """Ranks the combinations of sources that connect the keywords."""
        return results.Routing(json.loads(self._opened.route(keywords, _json(options), _path(synonyms))))

    def search(self, keywords: Keywords, *, synonyms: File | None = None, **options: Unpack[SearchOptions]) -> results.Search:
        """Finds the smallest trees of links that connect the keywords."""
        return results.Search(json.loads(self._opened.search(keywords, _json(options), _path(synonyms))))

    def sparql(self, keywords: Keywords, *, synonyms: File | None = None, **options: Unpack[SparqlOptions]) -> results.Translation:
        """Writes SPARQL queries for the keywords, which `query` can run."""
        return results.Translation(json.loads(self._opened.sparql(keywords, _json(options), _path(synonyms))))

    def query(self, sparql: str, **options: Unpack[QueryOptions]) -> QueryResult:
        """Runs a read-only SPARQL query. Each source is the graph <urn:keyroute:source:NAME>."""
        return QueryResult(self._opened.query(sparql, _json(options)))

    def paths(
        self,
        source: str,
        keywords: Keywords = (),
        *,
        synonyms: File | None = None,
        progress: bool | _progress.Listener | None = None,
        **options: Unpack[PathOptions],
    ) -> results.Paths:
        """Lists the paths through one source. The first call for a source indexes its paths."""
        with _progress.listener(progress) as listener:
            found = self._opened.paths(source, keywords, _json(options), _path(synonyms), listener)
        return results.Paths(json.loads(found))

    def describe(self, node: str, **options: Unpack[DescribeOptions]) -> results.Description:
        """Lists what the sources state about a node, given by its IRI or CURIE."""
        return results.Description(json.loads(self._opened.describe(node, _json(options))))

    def schema(self, source: str, **options: Unpack[SchemaOptions]) -> results.SourceSchema:
        """Lists the classes and predicates of a source."""
        return results.SourceSchema(json.loads(self._opened.schema(source, _json(options))))

    def suggest(self, text: str, **options: Unpack[SuggestOptions]) -> results.Suggestions:
        """Finds the things whose names go on from what has been typed."""
        return results.Suggestions(json.loads(self._opened.suggest(text, _json(options))))

    def complete(self, text: str, **options: Unpack[CompletionOptions]) -> results.Completions:
        """Finds the words that complete the last word typed."""
        return results.Completions(json.loads(self._opened.complete(text, _json(options))))

    def reconcile(
        self, name: str, properties: Mapping[str, object] | None = None, **options: Unpack[ReconcileOptions]
    ) -> results.Reconciliation:
        """Finds the things that a name may stand for. `properties` maps predicates to known values."""
        known = [(key, str(value)) for key, value in (properties or {}).items() if value is not None]
        return results.Reconciliation(json.loads(self._opened.reconcile(name, known, _json(options))))

    def link(
        self,
        *,
        sources: str | Iterable[str] = (),
        exclude: str | Iterable[str] = (),
        min_probability: float | None = None,
        review: File | None = None,
        save: bool = False,
        config: File | None = None,
        threads: int | None = None,
        memory: int | str | None = None,
        progress: bool | _progress.Listener | None = None,
    ) -> results.Linkset:
        """Proposes which nodes of different sources are one thing.

        Args:
            sources: Use exactly these sources.
            exclude: Work as if these sources were not in the index.
            min_probability: Propose only links that are at least so likely.
            review: A CSV file with the columns `a`, `b` and `decision`. Its decisions are kept for later runs too.
            save: Write the links beside `config`, and add them to it as a source. The next `build` indexes them.
            config: The file that lists the sources. By default it is `sources.toml`, beside the index's folder.
            threads: As for `build`, and so are `memory` and `progress`.
        """
        asked = {
            "sources": _names(sources),
            "exclude": _names(exclude),
            "min_probability": min_probability,
            "config": _path(config) or self._folder.with_name("sources.toml"),
            "review": _path(review),
            "save": save,
            "threads": threads,
            "memory": None if memory is None else str(memory),
        }
        with _progress.listener(progress) as listener:
            return results.Linkset(json.loads(self._opened.link(asked, listener)))

    def status(self) -> results.Status:
        """Lists the sources, with their sizes and their last refresh."""
        return results.Status(json.loads(self._opened.status()))

    def verify(self) -> None:
        """Reads the whole index, and raises `CorruptionError` if any of it is damaged."""
        self._opened.verify()
