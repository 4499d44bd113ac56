"""Shows rows as text, as HTML and in pandas."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas

Rows = Sequence[Mapping[str, object]]

SHOWN_ROWS = 60
SHOWN_CHARACTERS = 48


def columns_of(rows: Rows) -> list[str]:
    return list(dict.fromkeys(column for row in rows for column in row))


def _cell(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


def _short(value: object) -> str:
    """A cell on one line, without the characters that would steer a terminal."""
    text = "".join(letter if letter.isprintable() else " " for letter in _cell(value))
    half = SHOWN_CHARACTERS // 2
    return text if len(text) <= SHOWN_CHARACTERS else f"{text[: half - 1]}…{text[-half:]}"


def _count(rows: Rows) -> str:
    if len(rows) > SHOWN_ROWS:
        return f"the first {SHOWN_ROWS} of {len(rows)} rows"
    return "1 row" if len(rows) == 1 else f"{len(rows)} rows"


def as_text(title: str, columns: Sequence[str], rows: Rows) -> str:
    """Leaves out the columns that are empty in all rows."""
    cells = [[name, *(_short(row.get(name)) for row in rows[:SHOWN_ROWS])] for name in columns]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in cells if any(column[1:])]
    lines = ("  ".join(line).rstrip() for line in zip(*padded, strict=True))
    return "\n".join([f"{title}: {_count(rows)}", *lines])


def as_html(title: str, columns: Sequence[str], rows: Rows) -> str:
    def line(tag: str, values: Sequence[object]) -> str:
        cells = (f'<{tag} style="text-align: left">{html.escape(_cell(it))}</{tag}>' for it in values)
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line("td", [row.get(name) for name in columns]) for row in rows[:SHOWN_ROWS])
    # The classes keep a notebook from reading the text between two dollar signs as a formula.
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{html.escape(title)}: {_count(rows)}</caption>'
        f"<thead>{line('th', columns)}</thead><tbody>{body}</tbody></table>"
    )


def as_frame(columns: Sequence[str], rows: Rows) -> pandas.DataFrame:
    try:
        import pandas
    except ImportError as cause:
        raise ImportError("to_pandas needs pandas; install it with `pip install pandas`") from cause
    return pandas.DataFrame([[row.get(name) for name in columns] for row in rows], columns=list(columns))
