"""Finds which linked data sources, together, connect some words, and the answers in them.

import keyroute

keyroute.build("sources.toml")
keyroute.Index(".keyroute").ask("where was john backus born").answers[0].node
"""

from . import options, results
from ._index import Index, build, rollback
from ._native import __version__
from ._query import QueryResult
from ._record import Record, Table
from .errors import CorruptionError, Error, InputError, IoError, StoppedError, VersionError

__all__ = [
    "CorruptionError",
    "Error",
    "Index",
    "InputError",
    "IoError",
    "QueryResult",
    "Record",
    "StoppedError",
    "Table",
    "VersionError",
    "__version__",
    "build",
    "options",
    "results",
    "rollback",
]
