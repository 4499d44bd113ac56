import json
import subprocess
import sys
from pathlib import Path

import keyroute
import pytest

COMMAND = str(Path(sys.executable).with_name("keyroute"))


@pytest.fixture(scope="session")
def command():
    return COMMAND


@pytest.fixture
def project(tmp_path):
    subprocess.run([COMMAND, "init", "--quiet", tmp_path], check=True)
    return tmp_path


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    project = tmp_path_factory.mktemp("sample")
    subprocess.run([COMMAND, "init", "--quiet", project], check=True)
    keyroute.build(project / "sources.toml")
    return str(project / ".keyroute")


@pytest.fixture(scope="session")
def index(folder):
    return keyroute.Index(folder)


@pytest.fixture(scope="session")
def url(folder):
    serve = [COMMAND, "serve", "--index", folder, "--reconcile", "--json", "--listen", "127.0.0.1:0"]
    with subprocess.Popen([*serve, "--log-level", "info"], stdout=subprocess.PIPE) as server:
        yield json.loads(server.stdout.readline())["url"]
        server.terminate()
        server.communicate()
