"""Times the questions that need options of their own, by asking a server."""

import json
import random
import re
import shlex
import statistics
import subprocess
import sys
import urllib.parse
from pathlib import Path

from .commands import Json, install, run, say
from .subject import Subject, Times, call

LOAD_SECONDS = 5
PATH_PAIRS = 20
NEXT_REQUEST = """
local paths = {}
for line in io.lines(%s) do paths[#paths + 1] = line end
function request() return wrk.format("GET", paths[math.random(#paths)]) end
"""


def second_pass(url: str, requests: list[dict[str, str]]) -> list[Json]:
    for request in requests:
        call(url, **request)
    return [call(url, **request) for request in requests]


def scopes(subject: Subject, routed: list[Json]) -> dict[str, tuple[Times, float, float]]:
    """Routes each query that has a plan without a scope, within the sources of its first three plans, and
    without the first source of its first plan. Gives the times, and the median and the 99th percentile of
    each query's ratio to its time without a scope."""
    requests: dict[str, list[dict[str, str]]] = {"no scope": [], "`--sources`": [], "`--exclude`": []}
    for result in filter(lambda result: result["plans"], routed):
        used = {name for plan in result["plans"][:3] for name in plan["sources"] + plan["via"]}
        asked = {"q": shlex.join(result["keywords"])}
        requests["no scope"].append(asked)
        requests["`--sources`"].append(asked | {"sources": ",".join(sorted(used))})
        requests["`--exclude`"].append(asked | {"exclude": result["plans"][0]["sources"][0]})
    with subject.serving() as url:
        results = {name: second_pass(f"{url}/api/route", own) for name, own in requests.items()}
    measured = {}
    for name, own in results.items():
        ratios = sorted(a["took_ms"] / b["took_ms"] for a, b in zip(own, results["no scope"], strict=True))
        measured[name] = (Times.of(own), statistics.median(ratios), ratios[len(ratios) * 99 // 100])
    return measured


def rate(url: str, paths: list[str], work: Path) -> float:
    """The requests a second that sixteen connections get, each for one of the paths at random."""
    install("wrk", "wrk")
    (work / "paths.txt").write_text("".join(f"{path}\n" for path in paths))
    (work / "paths.lua").write_text(NEXT_REQUEST % json.dumps(str(work / "paths.txt")))
    report = run("wrk", "-t1", "-c16", f"-d{LOAD_SECONDS}s", "-s", work / "paths.lua", url)
    if "Non-2xx" in report:
        sys.exit(f"error: the server refused requests:\n{report}")
    return float(report.split("Requests/sec:")[1].split()[0])


def paths_of(route: str, queries: list[str]) -> list[str]:
    return [f"/api/{route}?{urllib.parse.urlencode({'q': query})}" for query in queries]


def rates(subject: Subject, queries: dict[str, list[str]]) -> dict[str, float]:
    """The rate of each route, after each of its queries has been asked once."""
    measured = {}
    with subject.serving() as url:
        for route, own in queries.items():
            for query in own:
                call(f"{url}/api/{route}", q=query)
            measured[route] = rate(url, paths_of(route, own), subject.index.parent)
    return measured


def routes_during_a_build(subject: Subject, queries: list[str]) -> float:
    """The rate while all is indexed again."""
    command = ["nice", "-n", "5", *subject.command("index", "--force", "--quiet")]
    with subject.serving() as url, subprocess.Popen(command, stderr=subprocess.DEVNULL) as build:
        beside = rate(url, paths_of("route", queries), subject.index.parent)
        if build.poll() is not None:
            say("The build ended before the load did")
        build.terminate()
    return beside


def searches(subject: Subject, queries: list[tuple[list[str], list[str]]]) -> dict[str, Times]:
    """Times both algorithms, for five answers. Each query is its keywords and the sources to search."""
    asked = [{"q": shlex.join(words), "sources": ",".join(sources), "k": "5"} for words, sources in queries]
    with subject.serving() as url:
        return {
            algorithm: Times.of(
                second_pass(f"{url}/api/search", [it | {"algorithm": algorithm} for it in asked])
            )
            for algorithm in ["backward", "summ"]
        }


def meeting_paths(subject: Subject, source: str) -> Times:
    """Times the meetings of the paths of two words. Each word ends a random path, so common words are
    drawn most."""
    chance = random.Random(1)
    with subject.serving() as url:
        count = call(f"{url}/api/paths", source=source)["index"]["paths"]

        def word() -> str:
            path = call(f"{url}/api/paths", source=source, path=str(chance.randint(1, count)))["paths"][0]
            return str(re.findall(r"[^\W_]+", "a " + path["nodes"][-1])[-1])

        pairs = [{"source": source, "q": f"{word()} {word()}"} for _ in range(PATH_PAIRS)]
        return Times.of(second_pass(f"{url}/api/paths", pairs))
