"""Do other people's clients work with keyroute, and does every front end give the same JSON?"""

import asyncio
import json
import subprocess

import pandas
import pytest
import rdflib
import reconciler
import requests
import SPARQLWrapper

import mcp

BACKUS = "http://example.org/person/backus"
NAME = f"SELECT ?name {{ <{BACKUS}> <http://xmlns.com/foaf/0.1/name> ?name }}"


@pytest.fixture(params=["stdio", "http"])
def agent(request, command, folder, url):
    """Calls a function with an MCP client that is connected."""
    own = mcp.StdioServerParameters(command=command, args=["mcp", "--index", folder])

    async def connected(work):
        async with mcp.Client(own if request.param == "stdio" else f"{url}/mcp") as client:
            return await work(client)

    return lambda work: asyncio.run(connected(work))


def untimed(result):
    return {key: value for key, value in result.items() if key not in ("took_ms", "hint")}


@pytest.mark.parametrize(
    ("question", "route", "parameter", "argument", "text"),
    [
        ("ask", "api/ask", "q", "query", "where was john backus born"),
        ("route", "api/route", "q", "keywords", ["stanford", "john", "award"]),
        ("sparql", "api/sparql", "q", "keywords", ["fortran", "pennsylvania"]),
        ("describe", "api/describe", "node", "node", BACKUS),
        ("query", "sparql", "query", "sparql", "SELECT * { ?s rdfs:label ?name } ORDER BY ?name ?s"),
    ],
)
def test_every_front_end_gives_the_same_json(
    agent, command, folder, index, url, question, route, parameter, argument, text
):
    words = text if isinstance(text, list) else [text]
    printed = subprocess.check_output([command, question, *words, "-k", "3", "--json", "--index", folder])
    expected = untimed(json.loads(printed))
    assert untimed(requests.get(f"{url}/{route}", {parameter: " ".join(words), "k": 3}).json()) == expected
    assert untimed(getattr(index, question)(text, k=3).to_dict()) == expected
    reply = agent(lambda client: client.call_tool(question, {argument: text, "k": 3}))
    assert untimed(reply.structured_content) == expected


def test_an_agent_finds_its_way_from_the_list_of_tools(agent):
    async def explore(client):
        tools = (await client.list_tools()).tools
        assert [tool.name for tool in tools] == ["ask", "route", "describe", "sources", "schema", "sparql", "query"]
        assert all(tool.annotations.read_only_hint for tool in tools)
        sources = (await client.call_tool("sources", {"query": "fortran"})).structured_content["sources"]
        assert sources[0]["name"] == "languages"
        schema = (await client.call_tool("schema", {"source": "languages"})).structured_content
        assert "http://example.org/vocab/designer" in [it["predicate"] for it in schema["predicates"]]
        page = await client.call_tool("query", {"sparql": "SELECT * { ?s ?p ?o }"})
        assert len(page.structured_content["results"]["bindings"]) == 100
        assert "offset=100" in page.structured_content["hint"]
        for tool, arguments, advice in [
            ("schema", {"source": "langauges"}, "languages"),
            ("ask", {"q": "lisp"}, "it takes query"),
            ("query", {"sparql": "DROP ALL"}, "SELECT"),
        ]:
            reply = await client.call_tool(tool, arguments)
            assert reply.is_error and advice in reply.content[0].text

    agent(explore)


@pytest.mark.parametrize("method", ["GET", "POST", "direct"])
def test_sparqlwrapper(url, method):
    client = SPARQLWrapper.SPARQLWrapper(f"{url}/sparql", returnFormat="json")
    if method != "GET":
        client.setMethod("POST")
        client.setRequestMethod("postdirectly" if method == "direct" else "urlencoded")
    client.setQuery(NAME)
    assert client.queryAndConvert()["results"]["bindings"][0]["name"]["value"] == "John Backus"
    for format in ["xml", "json-ld"]:
        client.setQuery(f"DESCRIBE <{BACKUS}>")
        client.setReturnFormat(format)
        assert rdflib.Literal("John Backus") in client.queryAndConvert().objects()


def test_rdflib_reads_a_source_as_a_named_graph(url):
    def names(source):
        graph = rdflib.Graph("SPARQLStore", identifier=f"urn:keyroute:source:{source}")
        graph.open(f"{url}/sparql")
        return [str(name) for name in graph.objects(rdflib.URIRef(BACKUS), rdflib.FOAF.name)]

    assert (names("encyclopedia"), names("music")) == (["John Backus"], [])


def test_reconciler(url):
    names = pandas.Series(["Backus, John", "Niklaus Writh", "Zzyzx Qwerty"])
    person = "http://xmlns.com/foaf/0.1/Person"
    found = reconciler.reconcile(names, type_id=person, reconciliation_endpoint=f"{url}/reconcile")
    assert list(found["id"][:2]) == [BACKUS, "http://example.org/person/wirth"]
    assert list(found["match"]) == [True, True, False]
    assert found["type_id"][0] == person
