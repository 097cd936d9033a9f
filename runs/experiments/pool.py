"""Worker processes on this machine.

They are not multiprocessing's, which would import the user's script again, outlive a killed
sweep, and all break when one of them dies.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Self

from .playing import Order, Record, failure, play

# A worker may be killed through no fault of its run, which therefore gets a second try.
_TRIES = 2
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Ctrl-C reaches the workers too, and is for the sweep alone to answer. Standard output is set
# aside for records before any import can print to it.
_START = f"""
import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
records = os.dup(1)
os.dup2(2, 1)
sys.path[:] = sys.argv[1:]
from {__name__} import serve
serve(records)
"""


def local_cores() -> int:
    """The cores that this process may use, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(cores or 1, math.ceil(quota / period))
    return cores or 1


def usual_workers(run_bytes: float) -> int:
    """One for each core, or as many as the memory holds runs of this size."""
    from ..model.preparing import memory_present

    return max(1, int(min(local_cores(), (memory_present() or math.inf) / run_bytes)))


class Pool:
    """Plays runs in processes that start when first needed, each tended by a thread."""

    def __init__(self, workers: int) -> None:
        self._size = workers
        self._threads = ThreadPoolExecutor(self._size, "metergame-worker")
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _end(process)

    def workers(self) -> int:
        return self._size

    def submit(self, order: Order) -> Future[Record]:
        return self._threads.submit(self._play, order)

    def record(self, future: Future[Record]) -> Record:
        return future.result()

    def _own_process(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise RuntimeError("the pool is closed")
            if threading.get_ident() not in self._processes:
                self._processes[threading.get_ident()] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=_ONE_THREAD | dict(os.environ),
                )
            return self._processes[threading.get_ident()]

    def _play(self, order: Order) -> Record:
        for _ in range(_TRIES):
            process = self._own_process()
            assert process.stdin and process.stdout
            try:
                pickle.dump(order, process.stdin)
                process.stdin.flush()
                record: Record = pickle.load(process.stdout)
                return record
            except (OSError, EOFError, pickle.UnpicklingError):
                status = _end(process)
                with self._lock:
                    del self._processes[threading.get_ident()]
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return failure(
            f"its worker died {_TRIES} times ({cause}); check that the run fits in memory"
        )


def _end(process: subprocess.Popen[bytes]) -> int:
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    return process.wait()


def serve(descriptor: int) -> None:
    """Answer orders on standard input with records. End with that input, even in mid-run."""
    orders: SimpleQueue[Order] = SimpleQueue()

    def listen() -> None:
        with (
            suppress(OSError, EOFError, pickle.UnpicklingError),
            os.fdopen(os.dup(0), "rb") as pipe,
        ):
            while True:
                orders.put(pickle.load(pipe))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    records = os.fdopen(descriptor, "wb")
    while True:
        record = play(orders.get())
        try:
            pickle.dump(record, records)
            records.flush()
        except OSError:
            os._exit(0)
