"""Does the installed package behave as a Python library should?"""

import json
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import threading
from datetime import timedelta
from pathlib import Path

import keyroute
import pytest

BACKUS = "http://example.org/person/backus"
ENDLESS = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?o ?p }"


def test_every_question_gives_typed_fields_and_a_table(index):
    assert index.ask("who designed fortran", k=1).answers[0].node == BACKUS
    assert index.route(["fortran", "pennsylvania"]).plans[0].via == ["encyclopedia"]
    for result in [
        index.ask("john", explain=True),
        index.route('"john backus" fortran', explain=True, sources={"encyclopedia", "languages"}),
        index.search("fortran pennsylvania", explain=True, timeout=timedelta(minutes=1)),
        index.sparql("fortran pennsylvania", timeout=60),
        index.paths("places", ["pennsylvania"]),
        index.describe(BACKUS),
        index.schema("languages"),
        index.suggest("john ba"),
        index.complete("fort"),
        index.reconcile("Backus, John", {"schema:birthPlace": "Philadelphia"}),
        index.status(),
        index.query("DESCRIBE <" + BACKUS + ">"),
    ]:
        frame = result.to_pandas()
        assert len(frame) > 0 and len(frame.columns) > 0, result
        assert len(repr(result).splitlines()) == len(frame) + 2
        assert result._repr_html_().count("<tr>") == len(frame) + 1
    assert index.ask("who designed fortran").answers.to_pandas()["name"][0] == "John Backus"
    assert index.schema("languages").classes[0].class_.startswith("http")
    assert index.route("zzzzzz").reason.keywords == ["zzzzzz"]
    index.verify()


def test_the_result_of_a_question_is_a_frame_with_numbers_as_numbers(index):
    counted = index.ask("how many universities are there")
    listed = index.ask("which universities are there", k=100)
    assert counted.to_pandas().to_numpy().tolist() == [[listed.result.total]]
    assert counted.readings[0].sparql and counted.result.rows[0][0].value == str(listed.result.total)
    frame = listed.result.to_pandas()
    column = listed.result.columns[0]
    assert list(frame[f"{column}_iri"]) == [row[0].node for row in listed.result.rows]
    assert "Stanford University" in list(frame[column]) and frame.equals(listed.to_pandas())
    assert index.ask("is Philadelphia in Pennsylvania").to_pandas()["boolean"].tolist() == [True]
    assert index.ask("john").result is None


def test_rows_hold_python_values(index):
    found = index.query('SELECT * { VALUES (?a ?b ?c ?d ?e ?f) { (1 2.5 true "x"@en "y"^^xsd:int UNDEF) } }')
    assert found.rows == [{"a": 1, "b": 2.5, "c": True, "d": "x", "e": "y", "f": None}]
    assert index.query("ASK { ?s ?p ?o }") and not index.query("ASK { ?s ?s ?s }")
    assert '"John Backus"' in index.query(f"DESCRIBE <{BACKUS}>").write("turtle")


def test_text_stays_text_in_a_notebook_and_a_terminal(index):
    found = index.query(r"SELECT * { BIND('<script>\u001b[2J' AS ?text) }")
    assert "&lt;script&gt;" in found._repr_html_() and "<script" not in found._repr_html_()
    assert "\x1b" not in repr(found)


def test_errors_have_a_kind_and_name_the_cause(index, tmp_path):
    for kind, cause, call in [
        (keyroute.InputError, "did you mean `sources`", lambda: index.ask("john", source="a")),
        (ValueError, "`k` must be", lambda: index.route("john", k=0)),
        (keyroute.InputError, "read-only", lambda: index.query("DROP ALL")),
        (keyroute.StoppedError, "out of time", lambda: index.query(ENDLESS, timeout=0.05)),
        (keyroute.Error, "no index", lambda: keyroute.Index(tmp_path)),
        (keyroute.Error, "absent.toml", lambda: keyroute.build(tmp_path / "absent.toml")),
        (keyroute.InputError, "`memory`", lambda: keyroute.build(memory=4)),
        (keyroute.InputError, "`threads`", lambda: keyroute.build(threads=-1)),
    ]:
        with pytest.raises(kind, match=cause):
            call()


def test_an_index_follows_its_builds_which_report_progress(project, capsys):
    config, steps = project / "sources.toml", []
    keyroute.build(config, progress=lambda *step: steps.append(step))
    assert ("parse", 7, 7) in steps
    index = keyroute.Index(project / ".keyroute")
    assert index.ask("zanzibar").answers == []
    (project / "more.nt").write_text('<a:z> <http://www.w3.org/2000/01/rdf-schema#label> "Zanzibar" .')
    config.write_text(config.read_text() + '\n[[source]]\nname = "more"\ndump = "more.nt"\n')
    assert keyroute.build(config, progress=True).published
    assert "100%" in capsys.readouterr().err
    assert index.ask("zanzibar").answers[0].node == "a:z"
    assert [source.name for source in keyroute.rollback(project / ".keyroute").sources] == ["more"]
    assert index.ask("zanzibar").answers == []


def test_a_build_is_divided_among_workers(project, command, monkeypatch):
    monkeypatch.delenv("KEYROUTE_CLUSTER_SECRET", raising=False)
    with pytest.raises(keyroute.InputError, match="KEYROUTE_CLUSTER_SECRET"):
        keyroute.build(project / "sources.toml", workers="127.0.0.1:1")
    monkeypatch.setenv("KEYROUTE_CLUSTER_SECRET", "a secret for the tests")
    start = [command, "worker", "--json", "--listen", "127.0.0.1:0", "--work", project / "work"]
    with subprocess.Popen(start, stdout=subprocess.PIPE) as worker:
        try:
            address = json.loads(worker.stdout.readline())["address"]
            report = keyroute.build(project / "sources.toml", workers=[address])
        finally:
            worker.terminate()
    assert [(share.worker, share.sources) for share in report.shares] == [(None, 0), (address, 7)]


def test_other_threads_run_during_a_question_and_ctrl_c_ends_it(index):
    # A shell starts background jobs with this signal ignored, and Python then installs no handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread needs the GIL to send the signal, and the query alone would run for an hour.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        index.query(ENDLESS, timeout="1h")
    assert index.query("ASK {}")


def test_ctrl_c_ends_a_verification_that_waits_for_its_disk(project):
    keyroute.build(project / "sources.toml")
    keyroute.Index(project / ".keyroute").paths("music")
    # Reading a named pipe waits until somebody writes to it.
    [rows] = (project / ".keyroute").rglob("rows")
    rows.unlink()
    os.mkfifo(rows)
    index = keyroute.Index(project / ".keyroute")
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        index.verify()


def use_in_every_way(index, config):
    assert keyroute.build(config, force=True).published
    index.verify()
    paths = index.paths("encyclopedia", ["john", "philadelphia"]).paths
    names = index.query("SELECT ?name { ?person foaf:name ?name } ORDER BY ?name")
    return index.ask("john backus").answers, index.search("fortran pennsylvania").answers, paths, names


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_can_do_all_that_its_parent_has_done(project):
    config = project / "sources.toml"
    keyroute.build(config)
    index = keyroute.Index(project / ".keyroute")
    *expected, names = use_in_every_way(index, config)
    context = multiprocessing.get_context("fork")
    results = context.Queue()
    child = context.Process(target=lambda: results.put(use_in_every_way(index, config)), daemon=True)
    child.start()
    *found, copied = results.get(timeout=300)
    child.join()
    assert found == expected
    assert (copied.rows, copied.write("csv")) == (names.rows, names.write("csv"))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_reaches_a_node_that_its_parent_has_used(project, url):
    config = project / "sources.toml"
    config.write_text(config.read_text().replace('name = "languages"', f'name = "languages"\nnode = "{url}"'))
    keyroute.build(config)
    index = keyroute.Index(project / ".keyroute")
    assert index.search("fortran").complete
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(index.search, ["fortran"]).get(timeout=300).complete


@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_an_index_and_its_results_pass_between_processes(index, method):
    with multiprocessing.get_context(method).Pool(2) as pool:
        found = pool.map_async(index.ask, ["lisp", "fortran"]).get(timeout=300)
    assert [it.answers for it in found] == [index.ask(it).answers for it in ["lisp", "fortran"]]


def test_the_package_needs_no_pandas(folder):
    program = "import sys, keyroute; print(keyroute.Index(sys.argv[1]).ask('lisp'), 'pandas' in sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", program, folder], text=True)
    assert "Lisp" in printed and printed.endswith("False\n")


def test_the_examples_of_the_manual_run(project, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "guide" / "python.md").read_text()
    monkeypatch.chdir(project)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)  # noqa: S102
    assert names["result"].answers[0].node.endswith("philadelphia")


def test_links_are_proposed_reviewed_and_saved(tmp_path):
    for source in "ab":
        names = enumerate(["Ada Venn", "Nils Holm"])
        lines = (f'<http://{source}.example/{at}> <http://schema.org/name> "{name}" .\n' for at, name in names)
        (tmp_path / f"{source}.nt").write_text("".join(lines))
    config = tmp_path / "sources.toml"
    config.write_text("".join(f'[[source]]\nname = "{source}"\ndump = "{source}.nt"\n' for source in "ab"))
    keyroute.build(config)
    index, stages = keyroute.Index(tmp_path / ".keyroute"), set()
    linkset = index.link(progress=lambda stage, *_: stages.add(stage))
    assert [link.a.name for link in linkset.links] == ["Ada Venn", "Nils Holm"]
    assert len(linkset.to_pandas()) == 2 and stages == {"records", "candidates", "evidence"}

    (tmp_path / "links.csv").write_text("a,b,decision\nhttp://a.example/1,http://b.example/1,no\n")
    assert len(index.link(review=tmp_path / "links.csv", save=True).links) == 1
    keyroute.build(config)
    assert index.describe("http://a.example/0").same == ["http://b.example/0"]
    with pytest.raises(keyroute.InputError, match="from 0 to 1"):
        index.link(min_probability=2)
