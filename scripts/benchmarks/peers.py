"""Loads the sources into Oxigraph and Virtuoso, and asks Virtuoso what keyroute is asked."""

import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .commands import CACHE, Load, free_port, install, is_listening, run, say

UNPACKERS = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".zst": "zstd"}
TIMEOUT_S = 10


def install_oxigraph() -> Path:
    program = CACHE / "peers/bin/oxigraph"
    if not program.exists():
        run(sys.executable, "-m", "venv", CACHE / "peers")
        run(CACHE / "peers/bin/pip", "install", "oxigraph")
    return program


def unpack(config: Path, folder: Path) -> list[Path]:
    """The peers are spared the unpacking, which keyroute's time includes."""
    folder.mkdir()
    files: list[Path] = []
    for source in tomllib.loads(config.read_text())["source"]:
        for dump in [source["dump"]] if isinstance(source["dump"], str) else source["dump"]:
            packed = config.parent / dump
            if not packed.is_file():
                sys.exit(f"error: {packed} is not a local file")
            unpacker = UNPACKERS.get(packed.suffix)
            files.append(folder / f"{len(files)}{Path(packed.stem if unpacker else dump).suffix}")
            if unpacker:
                install(unpacker, "xz-utils" if unpacker == "xz" else unpacker)
            with packed.open("rb") as stored, files[-1].open("wb") as plain:
                command = [unpacker, "-d"] if unpacker else ["cat"]
                subprocess.run(command, stdin=stored, stdout=plain, check=True)
    os.sync()
    return files


class Virtuoso:
    """A server on loopback, with its database in `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.sql_port, self.http_port = folder, free_port(), free_port()
        self.pid = 0

    @contextmanager
    def running(self, dumps: Path) -> Iterator[None]:
        self.folder.mkdir()
        (self.folder / "virtuoso.ini").write_text(
            "[Database]\nDatabaseFile = v.db\nTransactionFile = v.trx\nErrorLogFile = v.log\n"
            f"[Parameters]\nServerPort = 127.0.0.1:{self.sql_port}\nDisableUnixSocket = 1\n"
            f"DirsAllowed = ., {dumps}\nNumberOfBuffers = 340000\nMaxDirtyBuffers = 250000\n"
            f"MaxQueryMem = 2G\nThreadsPerQuery = {os.cpu_count()}\nCheckpointInterval = 0\n"
            f"[HTTPServer]\nServerPort = 127.0.0.1:{self.http_port}\nServerThreads = 4\n"
            f"[SPARQL]\nMaxQueryExecutionTime = {TIMEOUT_S}\n"
        )
        command = ["virtuoso-t", "-f", "-c", "virtuoso.ini"]
        with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL) as server:
            try:
                self.pid = server.pid
                while not (is_listening(self.sql_port) and is_listening(self.http_port)):
                    if server.poll() is not None:
                        sys.exit("error: Virtuoso did not start")
                    time.sleep(0.2)
                yield
            finally:
                server.kill()

    def start_sql(self, statements: str) -> subprocess.Popen[str]:
        command = ["isql-vt", f"127.0.0.1:{self.sql_port}", "dba", "dba"]
        with tempfile.TemporaryFile("w+") as script:
            script.write(statements.replace(";", ";\n"))
            script.seek(0)
            return subprocess.Popen(
                command, stdin=script, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
            )

    def sql(self, statements: str) -> str:
        output = self.start_sql(statements).communicate()[0]
        if "*** Error" in output:
            sys.exit(f"error: Virtuoso: {output}")
        return output

    def load(self, files: list[Path]) -> Load:
        """Each file goes into a graph of its own, and all literals into the text index."""
        started = time.perf_counter()
        self.sql("".join(f"ld_add('{file}', 'urn:source:{file.stem}');" for file in files))
        for loader in [self.start_sql("rdf_loader_run();") for _ in range(os.cpu_count() or 1)]:
            loader.communicate()
        self.sql("RDF_OBJ_FT_RULE_ADD(null, null, 'all'); VT_INC_INDEX_DB_DBA_RDF_OBJ(); checkpoint;")
        seconds = time.perf_counter() - started
        failed = self.sql("select ll_file from load_list where ll_error is not null;")
        say(f"Virtuoso met an error in {failed.count(str(files[0].parent))} files")
        peak = Path(f"/proc/{self.pid}/status").read_text().split("VmHWM:")[1].split()[0]
        return Load(seconds, int(peak) * 1024, (self.folder / "v.db").stat().st_size)

    def add_links(self, ignored_links: list[str], ignored_nodes: list[str]) -> None:
        """States each link both ways under one predicate, untimed, which spares queries the filters."""
        tests = ["isIRI(?o) || isBlank(?o)", "?p != rdf:type"]
        tests += [f"?p != <{link}>" for link in ignored_links]
        tests += [f"!STRSTARTS(STR(?o), {json.dumps(prefix)})" for prefix in ignored_nodes]
        self.sql(
            "log_enable(2); SPARQL INSERT { GRAPH <urn:links> { ?s <urn:link> ?o . ?o <urn:link> ?s } } "
            "WHERE { GRAPH ?g { ?s ?p ?o } FILTER(?g != <urn:links>) "
            + " ".join(f"FILTER({test})" for test in tests)
            + " }; checkpoint;"
        )

    def ask(self, first: str, second: str) -> tuple[float, bool]:
        """The milliseconds to find ten pairs of sources within four links, and whether it finished."""
        paths = ["?a ?p ?x . FILTER(?a = ?b)"]
        paths += [f"?a {'/'.join(['<urn:link>'] * links)} ?b" for links in range(1, 5)]
        mentions = (
            f"GRAPH ?g {{ ?a ?p ?x . ?x bif:contains \"'{first}'\" }} "
            f"GRAPH ?h {{ ?b ?q ?y . ?y bif:contains \"'{second}'\" }}"
        )
        branches = " UNION ".join(f"{{ {mentions} {path} }}" for path in paths)
        query = f"SELECT DISTINCT ?g ?h WHERE {{ {branches} }} LIMIT 10"
        form = urllib.parse.urlencode({"query": query, "timeout": TIMEOUT_S * 1000}).encode()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        started = time.perf_counter()
        try:
            with direct.open(f"http://127.0.0.1:{self.http_port}/sparql", form, 3 * TIMEOUT_S) as reply:
                say(f"{first} {second}: {reply.read().count(b'<result>')} pairs of sources")
                finished = "X-SQL-State" not in reply.headers
        except (urllib.error.HTTPError, TimeoutError) as failure:
            say(f"Virtuoso failed on {first} {second}: {failure}")
            finished = False
        return (time.perf_counter() - started) * 1000, finished
