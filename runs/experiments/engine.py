"""What plays an experiment's runs: this process, local workers or a cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from queue import Empty, SimpleQueue
from typing import Any, Protocol, TypeAlias

from ...environment.errors import InputError, shown
from .grid import Run
from .playing import Order, Record, order_of, play

Progress: TypeAlias = Callable[[str, float | None], None]


class Engine(Protocol):
    def submit(self, order: Order) -> Any:
        """Start a run, and return a future that has `add_done_callback`."""

    def record(self, future: Any) -> Record:
        """The record of a finished future, which tells of a failure if its worker died."""

    def workers(self) -> int:
        """How many runs it can play at once, now."""


def open_engine(
    workers: int | None, cluster: Any, run_bytes: float
) -> AbstractContextManager[Engine | None]:
    """The engine that a user asked for. None stands for this process."""
    if workers is not None and (type(workers) is not int or workers < 0):
        raise InputError(f"workers = {shown(workers)}: give a whole number from 0")
    if cluster is not None:
        if workers is not None:
            raise InputError("both workers and a cluster are given; a cluster has its own workers")
        from .cluster import connect

        return connect(cluster)
    if workers == 0:
        return nullcontext()
    from .pool import Pool, usual_workers

    return Pool(workers or usual_workers(run_bytes))


def play_all(
    runs: Iterable[Run], engine: Engine | None, idle: Callable[[], None]
) -> Iterator[tuple[Run, Record]]:
    """Each run with its record, as they finish. `idle` is called when no worker is there.

    Only a few runs are handed out ahead, so that memory does not grow with their number.
    """
    if engine is None:
        yield from ((run, play(order_of(run))) for run in runs)
        return
    finished: SimpleQueue[tuple[Run, Any]] = SimpleQueue()
    waiting, out = iter(runs), 0
    while True:
        workers = engine.workers()
        while out < 2 * max(workers, 1) and (run := next(waiting, None)):
            future = engine.submit(order_of(run))
            future.add_done_callback(lambda done, run=run: finished.put((run, done)))
            out += 1
        if not out:
            return
        try:
            run, future = finished.get(timeout=1)
        except Empty:
            if not workers:
                idle()
            continue
        out -= 1
        yield run, engine.record(future)
