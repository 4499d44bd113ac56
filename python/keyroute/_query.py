"""The result of a SPARQL query."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal, get_args

from . import _native, _tables
from .errors import Error, InputError

if TYPE_CHECKING:
    import pandas

Format = Literal["json", "xml", "csv", "tsv", "turtle", "ntriples", "rdfxml", "jsonld"]
Value = str | int | float | bool | None

XSD = "http://www.w3.org/2001/XMLSchema#"
INTEGER_TYPE = re.compile(r"(?i).*(integer|int|long|short|byte)")
INTEGER = re.compile(r"[+-]?[0-9]{1,4000}")
FLOAT = re.compile(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?|INF)|NaN")


def _value(term: dict[str, Any] | None) -> Value:
    if term is None:
        return None
    if term["type"] == "triple":
        parts = (_value(term["value"][part]) for part in ("subject", "predicate", "object"))
        return f"<<( {' '.join(map(str, parts))} )>>"
    text: str = term["value"]
    return f"_:{text}" if term["type"] == "bnode" else literal_value(text, term.get("datatype", ""))


def literal_value(text: str, datatype_iri: str) -> Value:
    """A number or a boolean as Python's own, and any other literal as its text."""
    namespace, _, datatype = datatype_iri.partition(XSD)
    if namespace:
        return text
    if INTEGER_TYPE.fullmatch(datatype) and INTEGER.fullmatch(text):
        return int(text)
    if datatype in ("decimal", "double", "float") and FLOAT.fullmatch(text):
        return float(text)
    if datatype == "boolean" and text in ("true", "1", "false", "0"):
        return text in ("true", "1")
    return text


class _Written:
    """A result in each of its formats, which takes the place of the compiled one in a pickle."""

    def __init__(self, native: _native.QueryResult | _Written) -> None:
        self._json: str = native.json()
        self._texts: dict[str, str | Error] = {}
        for format in get_args(Format):
            try:
                self._texts[format] = native.write(format)
            except Error as error:
                self._texts[format] = error

    def json(self) -> str:
        return self._json

    def write(self, format: str) -> str:
        text = self._texts.get(format, InputError(f"`format` must be one of {', '.join(self._texts)}"))
        if isinstance(text, Error):
            raise text
        return text


class QueryResult:
    """Rows, triples, or the answer to ASK. It is true if it has a row, or if ASK is true."""

    variables: list[str]
    """The columns. Those of CONSTRUCT and DESCRIBE are subject, predicate and object."""
    rows: list[dict[str, Value]]
    """Numbers and booleans are Python's own, other terms are text, and what is unbound is None."""
    boolean: bool | None
    """The answer to an ASK query."""
    more: bool
    """Whether a larger `offset` gives further rows."""

    def __init__(self, native: _native.QueryResult | _Written) -> None:
        self._native = native
        data = self.to_dict()
        self.variables = data["head"].get("vars", [])
        bindings = data.get("results", {}).get("bindings", [])
        self.rows = [{name: _value(row.get(name)) for name in self.variables} for row in bindings]
        self.boolean = data.get("boolean")
        self.more = data.get("more", False)

    def to_dict(self) -> dict[str, Any]:
        """SPARQL results JSON, which has each term's kind, language and datatype."""
        data: dict[str, Any] = json.loads(self._native.json())
        return data

    def to_pandas(self) -> pandas.DataFrame:
        """One column for each variable."""
        return _tables.as_frame(*self._table())

    def write(self, format: Format) -> str:
        """The result in a standard format. The RDF formats are for CONSTRUCT and DESCRIBE."""
        return self._native.write(format)

    def _table(self) -> tuple[list[str], _tables.Rows]:
        if self.boolean is None:
            return self.variables, self.rows
        return ["boolean"], [{"boolean": self.boolean}]

    def __reduce__(self) -> tuple[type[QueryResult], tuple[_Written]]:
        return QueryResult, (_Written(self._native),)

    def __iter__(self) -> Iterator[dict[str, Value]]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __bool__(self) -> bool:
        return bool(self.boolean or self.rows)

    def __repr__(self) -> str:
        return _tables.as_text("QueryResult", *self._table())

    def _repr_html_(self) -> str:
        return _tables.as_html("QueryResult", *self._table())
