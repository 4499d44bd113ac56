"""Prints figures as the manual's tables."""

from dataclasses import dataclass, field

from .commands import say
from .subject import Times

Column = dict[str, str]


def print_table(columns: dict[str, Column]) -> None:
    rows = [["", *columns], ["---"] * (len(columns) + 1)]
    names = dict.fromkeys(name for column in columns.values() for name in column)
    rows += [[name, *(column.get(name, "") for column in columns.values())] for name in names]
    print("".join(f"| {' | '.join(row)} |\n" for row in rows), flush=True)


@dataclass
class Comparison:
    """Figures of keyroute, each beside that of something else."""

    other: str
    rows: dict[str, tuple[str, str, str]] = field(default_factory=dict)

    def add(self, name: str, theirs: float, ours: float, unit: str, places: int = 1) -> None:
        self.rows[name] = (
            f"{theirs:,.{places}f} {unit}",
            f"{ours:,.{places}f} {unit}",
            f"{ours / theirs:.2f}",
        )

    def add_times(self, name: str, theirs: Times, ours: Times) -> None:
        shares = f"{ours.median / theirs.median:.2f} / {ours.p99 / theirs.p99:.2f}"
        self.rows[name] = (str(theirs), str(ours), shares)
        say(f"{name}: {' | '.join(self.rows[name])}")

    def print(self) -> None:
        titles = enumerate([self.other, "keyroute", "share"])
        print_table({title: {name: row[at] for name, row in self.rows.items()} for at, title in titles})
