"""Tables on standard output; notices and progress bars on standard error."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ftc.progress import shown_by

_QUIET_S = 0.5


def notify(notices: Iterable[str]) -> None:
    for notice in notices:
        print(f"notice: {notice}", file=sys.stderr)


def print_table(title: str, rows: Iterable[Sequence[str]], dim_from: int | None = 2) -> None:
    """Print aligned columns under a title, with those from index `dim_from` on dimmed."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    for row in rows:
        table.add_row(
            *(Text(cell, style="dim" if dim_from and index >= dim_from else "") for index, cell in enumerate(row))
        )
    for column in table.columns:
        column.overflow = "fold"
    console = Console(width=None if sys.stdout.isatty() else 120)
    console.print(Text(title, style="bold"), soft_wrap=True)
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


@contextmanager
def progress_bars() -> Iterator[None]:
    """On a terminal, show a bar for each loop that is still running after a moment."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    bars = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False)

    def display(items: Iterable[Any], description: str, total: int) -> Iterator[Any]:
        task = bars.add_task(description, total=total, visible=False)
        start = time.monotonic()
        for done, item in enumerate(items, 1):
            yield item
            bars.update(task, completed=done, visible=time.monotonic() - start > _QUIET_S)
        bars.remove_task(task)

    with bars, shown_by(display):
        yield
