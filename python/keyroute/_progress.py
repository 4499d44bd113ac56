"""Shows the progress of a build on one line of a terminal or a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Listener = Callable[[str, int, int], object]

BAR_WIDTH = 28
LINE_WIDTH = BAR_WIDTH + 18


@contextmanager
def listener(progress: bool | Listener | None) -> Iterator[Listener | None]:
    """The function to call as the work goes on. The bar is wiped when the work ends."""
    if progress is None:
        progress = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if callable(progress) or not progress:
        yield progress or None
        return
    is_drawn = False

    def draw(stage: str, done: int, total: int) -> None:
        nonlocal is_drawn
        is_drawn = True
        share = done / total if total else 0
        bar = "#" * round(share * BAR_WIDTH)
        print(f"\r{stage:>10} [{bar:<{BAR_WIDTH}}] {share:4.0%}", end="", file=sys.stderr, flush=True)

    try:
        yield draw
    finally:
        if is_drawn:
            print("\r" + " " * LINE_WIDTH, end="\r", file=sys.stderr, flush=True)
