"""Gives the JSON of a result as objects with attributes."""

from __future__ import annotations

import copy
import keyword
import reprlib
import types
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, get_args, get_origin, get_type_hints

from . import _tables

if TYPE_CHECKING:
    import pandas

_FIELDS: dict[type, dict[str, Any]] = {}
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 100
_BRIEF.maxlist = _BRIEF.maxdict = 3


class Record:
    """An object of the JSON. A field whose name is a word of Python's, such as `class`, ends in `_`."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data
        for name, kind in _fields(type(self)).items():
            key = name[:-1] if keyword.iskeyword(name[:-1]) and name.endswith("_") else name
            setattr(self, name, _wrap(data.get(key), kind))

    def to_dict(self) -> dict[str, Any]:
        """The same JSON as the command prints with `--json`."""
        return copy.deepcopy(self._data)

    def _row(self) -> dict[str, object]:
        """The fields that fit a cell, after the name of the node if there is one."""
        node = self._data.get("node") or self._data.get("root")
        row: dict[str, object] = {}
        if node and "names" in self._data:
            row["name"] = self._data["names"].get(node)
        for key, value in self._data.items():
            if not any(isinstance(it, dict) for it in (value if isinstance(value, list) else [value])):
                row[key] = value
        return row

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and type(other) is type(self) and other._data == self._data

    def __repr__(self) -> str:
        fields = ((name, getattr(self, name)) for name in _fields(type(self)))
        shown = (
            f"{name}=<{len(value)} of {type(value[0]).__name__}>"
            if isinstance(value, Table)
            else f"{name}={_BRIEF.repr(value)}"
            for name, value in fields
            if value not in (None, [], {})
        )
        return f"{type(self).__name__}({', '.join(shown)})"


R = TypeVar("R", bound=Record)


class Table(list[R]):
    """A list of records, which shows as a table."""

    def _rows(self) -> tuple[list[str], _tables.Rows]:
        rows = [record._row() for record in self]
        return _tables.columns_of(rows), rows

    def to_pandas(self) -> pandas.DataFrame:
        """One row for each record. Fields that hold further records are left out."""
        return _tables.as_frame(*self._rows())

    def __repr__(self) -> str:
        return _tables.as_text("Table", *self._rows())

    def _repr_html_(self) -> str:
        return _tables.as_html("Table", *self._rows())


class Result(Record):
    """What a question returns. It shows as the table of its main list."""

    # The main list is the first of these that is not empty.
    _lists: ClassVar[tuple[str, ...]]

    def _rows(self) -> tuple[list[str], _tables.Rows]:
        main: Table[Record] = next(filter(None, (getattr(self, name) for name in self._lists)), Table())
        return main._rows()

    def _notes(self) -> list[str]:
        notes = [f"{key}={self._data[key]!r}" for key in ("reason", "unknown", "more") if self._data.get(key)]
        return notes + (["complete=False"] if self._data.get("complete") is False else [])

    def _title(self) -> str:
        notes = self._notes()
        return type(self).__name__ + (f" ({', '.join(notes)})" if notes else "")

    def to_pandas(self) -> pandas.DataFrame:
        """The table that it shows as."""
        return _tables.as_frame(*self._rows())

    def __repr__(self) -> str:
        return _tables.as_text(self._title(), *self._rows())

    def _repr_html_(self) -> str:
        return _tables.as_html(self._title(), *self._rows())


def _fields(record: type) -> dict[str, Any]:
    if record not in _FIELDS:
        hints = get_type_hints(record)
        _FIELDS[record] = {name: kind for name, kind in hints.items() if not name.startswith("_")}
    return _FIELDS[record]


def _wrap(value: Any, kind: Any) -> Any:
    """Gives a JSON value the type `kind`. A list or a map that the JSON leaves out is empty."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is types.UnionType:
        return None if value is None else _wrap(value, arguments[0])
    if origin in (list, Table):
        return origin(_wrap(item, arguments[0]) for item in value or [])
    if origin is dict:
        return {key: _wrap(item, arguments[1]) for key, item in (value or {}).items()}
    return kind(value) if isinstance(kind, type) and issubclass(kind, Record) else value
