"""Progress on standard error: a live bar in a terminal, and now and then a line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from ..compiling import on_compilation
from .terminal import printable, say

Progress = Callable[[str, float | None], None]

LOG_SECONDS = 5.0


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    """Yield a function that takes a message and the fraction done, or None if it is unknown."""
    notice = partial(say, "Compiling kernels. This happens once; later runs start at once.")
    with _bar() if sys.stderr.isatty() else _log() as progress, on_compilation(notice):
        yield progress


@contextmanager
def _bar() -> Iterator[Progress]:
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("Starting", total=None)

        def update(message: str, fraction: float | None) -> None:
            # Rich's own `update` cannot go back to an unknown total, and stops its clock at 100%.
            bar.tasks[0].total = None if fraction is None else 1.0001
            bar.update(task, description=printable(message), completed=fraction or 0)

        yield update


@contextmanager
def _log() -> Iterator[Progress]:
    last = time.monotonic()

    def update(message: str, fraction: float | None) -> None:
        nonlocal last
        if time.monotonic() - last >= LOG_SECONDS:
            last = time.monotonic()
            say(message if fraction is None else f"{message} ({fraction:.0%})")

    yield update
