"""A hook through which long loops report progress. Silent unless a display is installed."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Display = Callable[[Iterable[Any], str, int], Iterable[Any]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


def track(items: Iterable[T], description: str, total: int) -> Iterable[T]:
    """The items, with their progress shown if a display is installed."""
    display = _display.get()
    return display(items, description, total) if display else items


@contextmanager
def shown_by(display: Display) -> Iterator[None]:
    """Install a display for the length of a `with` block."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
