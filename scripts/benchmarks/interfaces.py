"""Times each question as a whole command, over HTTP and from Python."""

import importlib.util
import json
import shlex
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from .commands import Json
from .subject import Subject, call
from .table import Column

QUERIES_TIMED = 15


@dataclass
class Request:
    """One question in each of its forms."""

    command: list[str] | None
    route: str
    parameters: dict[str, str]
    method: str
    argument: str | list[str]


def requests_for(result: Json) -> dict[str, Request]:
    """Every question about the keywords, the first match and the first source of one result of `route`."""
    keywords, match = result["keywords"], result["plans"][0]["witness"]["matches"][0]
    typed, node, source = " ".join(keywords), match["node"], match["source"]
    label = f"SELECT ?s {{ ?s rdfs:label {json.dumps(match['text'], ensure_ascii=False)} }} LIMIT 10"
    classes = "SELECT ?class (COUNT(*) AS ?n) { ?s a ?class } GROUP BY ?class ORDER BY DESC(?n) LIMIT 10"
    of_keywords = {
        f"`{name}`": Request(
            [name, "--", *keywords], f"/api/{name}", {"q": shlex.join(keywords)}, name, keywords
        )
        for name in ["route", "search", "sparql"]
    }
    return of_keywords | {
        "`ask`": Request(["ask", "--", typed], "/api/ask", {"q": typed}, "ask", typed),
        "`query`, for a label": Request(["query", label], "/sparql", {"query": label}, "query", label),
        "`query`, for the largest classes": Request(
            ["query", classes], "/sparql", {"query": classes}, "query", classes
        ),
        "`describe`": Request(["describe", node], "/api/describe", {"node": node}, "describe", node),
        "Suggestions": Request(None, "/api/suggest", {"q": keywords[0][:5]}, "suggest", keywords[0][:5]),
        "The schema of a source": Request(None, "/api/schema", {"source": source}, "schema", source),
    }


def median_ms(calls: list[Callable[[], object]]) -> str:
    """Each call is timed the second time that it is made."""
    times = []
    for once in calls:
        once()
        started = time.perf_counter()
        once()
        times.append((time.perf_counter() - started) * 1000)
    return f"{statistics.median(times):.1f}" if times else "–"


def every_question(subject: Subject) -> Column:
    """Medians in milliseconds. Python is left out unless its package is installed."""
    routed = subject.batch("route", subject.drawn_queries(3 * QUERIES_TIMED), runs=1)
    found = [requests_for(result) for result in routed if result["plans"]][:QUERIES_TIMED]
    index = (
        importlib.import_module("keyroute").Index(subject.index)
        if importlib.util.find_spec("keyroute")
        else None
    )
    process = partial(subprocess.run, capture_output=True, check=False)
    cells = {}
    with subject.serving() as url:
        for name in found[0]:
            own = [requests[name] for requests in found]
            calls: list[list[Callable[[], object]]] = [
                [partial(process, subject.command(*it.command)) for it in own if it.command],
                [partial(call, url + it.route, **it.parameters) for it in own],
                [partial(getattr(index, it.method), it.argument) for it in own if index is not None],
            ]
            cells[name] = " / ".join(map(median_ms, calls))
    return cells
