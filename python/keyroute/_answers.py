"""Shows the whole result of a question as a table."""

from __future__ import annotations

from typing import Any

from . import _tables
from ._query import Value, literal_value
from ._record import Result


def _value(cell: dict[str, Any] | None) -> Value:
    if cell is None:
        return None
    if "node" in cell:
        return str(cell["name"] or cell["node"])
    return literal_value(cell["value"], cell["datatype"] or "")


def _rows(result: dict[str, Any]) -> tuple[list[str], _tables.Rows]:
    """A column of things has their names, and is followed by one with their IRIs."""
    if result["boolean"] is not None:
        return ["boolean"], [{"boolean": result["boolean"]}]
    columns: dict[str, list[Value]] = {}

    def add(name: str, values: list[Value]) -> None:
        while name in columns:
            name += "_"
        columns[name] = values

    for place, name in enumerate(result["columns"]):
        cells = [row[place] for row in result["rows"]]
        add(name, [_value(cell) for cell in cells])
        nodes = [cell and cell.get("node") for cell in cells]
        if any(nodes):
            add(f"{name}_iri", nodes)
    return list(columns), [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _notes(result: dict[str, Any]) -> list[str]:
    return [f"total={result['total']}", f"confident={result['confident']}"]


class WholeResult(Result):
    """Shows as its rows, in which numbers and booleans are Python's own."""

    def _rows(self) -> tuple[list[str], _tables.Rows]:
        return _rows(self._data)

    def _notes(self) -> list[str]:
        return _notes(self._data)


class Asked(Result):
    """Shows as the whole result if there is one, and as the answers if not."""

    def _rows(self) -> tuple[list[str], _tables.Rows]:
        result = self._data.get("result")
        return _rows(result) if result else super()._rows()

    def _notes(self) -> list[str]:
        result = self._data.get("result")
        return (_notes(result) if result else []) + super()._notes()
