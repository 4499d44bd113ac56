"""Times the questions that need options of their own, by asking a server."""

import json
import random
import re
import shlex
import statistics
import subprocess
import sys
import time
import urllib.parse
from pathlib import Path

from .commands import Json, install, run, say
from .subject import Subject, Times, call

LOAD_SECONDS = 10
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


def routes_during_a_build(subject: Subject, routed: list[Json]) -> tuple[float, float]:
    """The routes a second that sixteen connections get, alone and while all is indexed again."""
    install("wrk", "wrk")
    paths, script = subject.index.with_suffix(".paths"), subject.index.with_suffix(".lua")
    queries = (urllib.parse.urlencode({"q": shlex.join(result["keywords"])}) for result in routed)
    paths.write_text("".join(f"/api/route?{query}\n" for query in queries))
    script.write_text(NEXT_REQUEST % json.dumps(str(paths)))

    def rate(url: str) -> float:
        report = run("wrk", "-t1", "-c16", f"-d{LOAD_SECONDS}s", "-s", script, url)
        if "Non-2xx" in report:
            sys.exit(f"error: the server refused requests:\n{report}")
        return float(report.split("Requests/sec:")[1].split()[0])

    with subject.serving() as url:
        rate(url)
        alone = rate(url)
        command = ["nice", "-n", "5", *subject.command("index", "--force", "--quiet")]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as build:
            time.sleep(1)
            beside = rate(url)
            if build.poll() is not None:
                say("The build ended before the load did")
            build.terminate()
    return alone, beside


def searches_and_paths(subject: Subject, queries: Path) -> dict[str, Times]:
    """Times both search algorithms on a federation of one source, and the meetings of the paths of two
    words. Each word ends a random path, so common words are drawn most."""
    lines = map(json.loads, queries.read_text().splitlines())
    asked = [{"q": shlex.join(line["keywords"]), "k": "5"} for line in lines]
    chance, measured = random.Random(1), {}
    with subject.serving() as url:
        source = call(f"{url}/api/status")["sources"][0]["name"]
        for algorithm in ["summ", "backward"]:
            requests = [request | {"algorithm": algorithm, "sources": source} for request in asked]
            measured[algorithm.upper()] = Times.of(second_pass(f"{url}/api/search", requests))
        count = call(f"{url}/api/paths", source=source)["index"]["paths"]

        def word() -> str:
            path = call(f"{url}/api/paths", source=source, path=str(chance.randint(1, count)))["paths"][0]
            return str(re.findall(r"[^\W_]+", "a " + path["nodes"][-1])[-1])

        pairs = [{"source": source, "q": f"{word()} {word()}"} for _ in range(PATH_PAIRS)]
        measured["`paths` of two keywords"] = Times.of(second_pass(f"{url}/api/paths", pairs))
    return measured
