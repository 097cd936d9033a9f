"""Hearing of the first compilation, which a user must be told about."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def on_compilation(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` once if this thread compiles, which it does only if the cache lacks a kernel."""
    from numba.core import event

    waiting = {threading.get_ident()}

    class Notice(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            if threading.get_ident() in waiting:
                waiting.clear()
                tell()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield
