"""Times suggestions in some builds of keyroute, and a search by prefix in tantivy on the same names.

tantivy gets a document for each name, and is asked for the ten with the most links to them that have every
typed word, the last as a prefix. Its time is that of the search and of reading those documents, in its own
process. keyroute's is the `took_ms` of ten suggestions, which also aligns the names, merges the nodes of one
thing, and finds each thing's class, description and sources.
"""

import csv
import json
import random
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from .commands import CACHE, run, say
from .subject import Subject, call

TANTIVY = "tantivy==0.27.0"
THINGS = 10
NAMES = """SELECT ?thing ?name {
  VALUES ?predicate { rdfs:label skos:prefLabel skos:altLabel foaf:name schema:name dc:title dcterms:title }
  ?thing ?predicate ?name FILTER(isIRI(?thing) && isLiteral(?name) && STRLEN(?name) <= 300)
}"""
LINKS = """SELECT ?thing (COUNT(*) AS ?links) {
  ?other ?predicate ?thing FILTER(isIRI(?thing) && ?predicate != rdf:type)
} GROUP BY ?thing"""


def install_tantivy() -> Path:
    """Returns a Python that has it."""
    python = CACHE / "peers/bin/python"
    if not python.exists():
        run(sys.executable, "-m", "venv", CACHE / "peers")
    run(python, "-m", "pip", "install", TANTIVY)
    return python


def rows(subject: Subject, query: str, file: Path) -> Iterator[list[str]]:
    command = subject.command("query", "--format", "csv", "--timeout", "30min", "--max-mib", "8192", query)
    with file.open("w") as output:
        subprocess.run(command, stdout=output, check=True)
    with file.open(newline="") as table:
        next(table)
        yield from csv.reader(table)


def write_names(subject: Subject, file: Path) -> list[str]:
    """Writes a line for each name, with its thing and the links to that. Returns the names that people type."""
    links = {thing: int(count) for thing, count in rows(subject, LINKS, file.with_suffix(".csv"))}
    typed = set()
    with file.open("w") as output:
        for thing, name in rows(subject, NAMES, file.with_suffix(".csv")):
            print(json.dumps([thing, name, links.get(thing, 0)]), file=output)
            if len(name) <= 60 and re.match(r"\w.*[a-z]{3}", name):
                typed.add(name)
    return sorted(typed)


def time_subjects(subjects: dict[str, Subject], texts: list[str]) -> dict[str, list[float]]:
    """The times of a second pass. The servers take turns, so that all meet the same load on the machine."""
    with ExitStack() as servers:
        urls = {label: servers.enter_context(subject.serving()) for label, subject in subjects.items()}
        times: dict[str, list[float]] = {label: [] for label in urls}
        for text in texts * 2:
            for label, url in urls.items():
                times[label].append(call(f"{url}/api/suggest", q=text, k=str(THINGS))["took_ms"])
    return {label: own[len(texts) :] for label, own in times.items()}


def compare(programs: dict[str, tuple[Path, Path]], work: Path, count: int = 500) -> dict[str, list[float]]:
    """Takes a program and its index under each label, and a folder to work in. Returns the milliseconds for
    a random beginning of each of `count` random names, under each label and under "tantivy"."""
    say("Timing suggestions")
    config = work / "suggestions.toml"
    config.touch()
    subjects = {label: Subject(program, config, index) for label, (program, index) in programs.items()}
    names = work / "names.jsonl"
    chance = random.Random(1)
    typed = write_names(next(iter(subjects.values())), names)
    texts = [name[: chance.randint(2, len(name))] for name in chance.sample(typed, min(count, len(typed)))]
    peer = Path(__file__).with_name("tantivy_peer.py")
    peer_times = run(install_tantivy(), "-P", peer, names, str(THINGS), stdin=json.dumps(texts))
    return time_subjects(subjects, texts) | {"tantivy": json.loads(peer_times)}
