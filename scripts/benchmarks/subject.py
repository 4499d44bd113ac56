"""Builds keyroute and its indexes, and times what it is asked."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
import urllib.parse
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .commands import CACHE, CHECKOUT, Json, Load, free_port, is_listening, measure, run, say

RELEASE = "8dfb59e"
RUNS = 3
SEED = 1001


def compile_checkout(checkout: Path, target: Path) -> Path:
    script = 'cd "$0" && . "$1/scripts/setup.sh" && cargo build --release --locked --target-dir "$2"'
    run("bash", "-c", script, checkout, CHECKOUT, target)
    return target / "release/keyroute"


def build_keyroute() -> Path:
    say("Building keyroute")
    return compile_checkout(CHECKOUT, CHECKOUT / os.environ.get("CARGO_TARGET_DIR", "target"))


def build_release() -> Path:
    """Builds the released commit, unless the cache has it."""
    program = CACHE / f"keyroute-{RELEASE}"
    if not program.exists():
        say(f"Building release {RELEASE}")
        with tempfile.TemporaryDirectory() as folder:
            run("bash", "-c", 'git -C "$0" archive "$1" | tar -x -C "$2"', CHECKOUT, RELEASE, folder)
            shutil.copy(compile_checkout(Path(folder), Path(folder) / "target"), program)
    return program


@dataclass
class Times:
    """The spread of the times of some queries, in milliseconds."""

    median: float
    p99: float

    @staticmethod
    def of(results: list[Json]) -> "Times":
        return Times.of_ms([result["took_ms"] for result in results])

    @staticmethod
    def of_ms(times: list[float]) -> "Times":
        return Times(statistics.median(times), sorted(times)[len(times) * 99 // 100])

    def __str__(self) -> str:
        return f"{self.median:.2f} / {self.p99:,.1f} ms"


@dataclass
class Subject:
    """One keyroute, and an index of one federation."""

    program: Path
    config: Path
    index: Path

    def command(self, *arguments: str | Path) -> list[str | Path]:
        return [self.program, "--config", self.config, "--index", self.index, *arguments]

    def build(self) -> Load:
        say(f"Indexing {self.index.name}")
        return measure(self.index, *self.command("index", "--memory", "4GiB"))

    def batch(self, question: str, queries: Path, runs: int = RUNS) -> list[Json]:
        """The fastest result of each query in several processes, as the first may wait for the disk."""
        command = self.command(question, "--json", "--batch", queries)
        results = ([json.loads(line) for line in run(*command).splitlines()] for _ in range(runs))
        return [min(own, key=lambda result: result["took_ms"]) for own in zip(*results, strict=True)]

    def drawn_queries(self, count: int) -> Path:
        """A file of queries that are drawn by random walks."""
        queries = self.index.with_suffix(f".{count}.jsonl")
        queries.write_text(run(*self.command("eval", "--generate", str(count), "--seed", str(SEED))))
        return queries

    def variant(
        self, name: str, index_settings: Json | None = None, extra: tuple[str, Path] | None = None
    ) -> "Subject":
        """A copy of the index with other settings, or with an `extra` dump for one source. It has still
        to be built. The files of a generation never change, so they are shared."""

        def assignments(table: Json) -> str:
            return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())

        settings = tomllib.loads(self.config.read_text())
        text = (
            f"[index]\n{assignments(index_settings or {})}[graph]\n{assignments(settings.get('graph', {}))}"
        )
        for source in settings["source"]:
            dumps = [source["dump"]] if isinstance(source["dump"], str) else source["dump"]
            anchored = [str(self.config.parent / dump) for dump in dumps]
            anchored += [str(extra[1])] if extra and extra[0] == source["name"] else []
            text += "[[source]]\n" + assignments(source | {"dump": anchored})
        index = self.index.with_name(f"{self.index.name}-{name}")
        shutil.copytree(
            self.index, index, copy_function=os.link, ignore=shutil.ignore_patterns("writer.lock")
        )
        index.with_suffix(".toml").write_text(text)
        return Subject(self.program, index.with_suffix(".toml"), index)

    def with_one_change(self) -> "Subject":
        """A copy in which the source of median size has one more link, from one of its own nodes."""
        sources = json.loads(run(*self.command("status", "--json")))["sources"]
        median = sorted(sources, key=lambda source: source["triples"])[len(sources) // 2]["name"]
        query = "SELECT ?s { ?s ?p ?o FILTER isIRI(?s) } LIMIT 1"
        rows = json.loads(run(*self.command("query", "--json", "--sources", median, query)))
        extra = self.index.with_suffix(".nt")
        extra.write_text(f"<{rows['results']['bindings'][0]['s']['value']}> <urn:bench:b> <urn:bench:c> .\n")
        return self.variant("changed", extra=(median, extra))

    @contextmanager
    def serving(self) -> Iterator[str]:
        """Gives the URL of a server."""
        port = free_port()
        command = self.command("serve", "--listen", f"127.0.0.1:{port}", "--timeout", "2min")
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
            try:
                while not is_listening(port):
                    if server.poll() is not None:
                        sys.exit("error: keyroute serve did not start")
                    time.sleep(0.1)
                yield f"http://127.0.0.1:{port}"
            finally:
                server.kill()


def call(url: str, **fields: str) -> Json:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"{url}?{urllib.parse.urlencode(fields)}") as reply:
        result: Json = json.load(reply)
        return result
