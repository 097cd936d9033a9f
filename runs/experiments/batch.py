"""Playing variants into a journal, and reading them back as tables."""

import json
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from .engine import Progress, open_engine, play_all
from .grid import Run, Variant
from .journal import Journal, open_journal
from .playing import FAILED, unpacked

_PIECE_ROWS = 250


@dataclass(frozen=True)
class Batch:
    """Finished runs. `reused` of them were in the journal already."""

    journal: Journal
    reused: int

    def runs(self, variants: Sequence[Variant]) -> pa.Table:
        """A row for each run, in the grid's order: its labels, its seed and its summary."""
        kinds: dict[str, set[type]] = {}
        for row in self._rows(variants):
            for column, value in row.items():
                kinds.setdefault(column, set()).update([type(value)] * (value is not None))
        kinds.pop("error", None)
        types = {column: _column_type(found) for column, found in kinds.items()}
        schema = pa.schema({**types, "error": pa.string()})
        texts = [field.name for field in schema if field.type == pa.string()]
        rows, pieces = self._rows(variants), []
        while piece := list(islice(rows, _PIECE_ROWS)):
            for row in piece:
                row.update({column: _text(row.get(column)) for column in texts})
            pieces.append(pa.Table.from_pylist(piece, schema))
        return pa.concat_tables(pieces)

    def kept(self, variants: Sequence[Variant], name: str) -> pa.Table | None:
        """A table of all the runs that have it, with their labels and seeds in front."""
        pieces = []
        for run in _runs(variants):
            if packed := self.journal.read(run).tables.get(name):
                table, front = unpacked(packed), _front(run)
                columns = {key: pa.repeat(value, len(table)) for key, value in front.items()}
                columns |= {key: table[key] for key in table.column_names if key not in front}
                pieces.append(pa.table(columns))
        return pa.concat_tables(pieces, promote_options="permissive") if pieces else None

    def _rows(self, variants: Sequence[Variant]) -> Iterator[dict[str, Any]]:
        for run in _runs(variants):
            front = _front(run)
            yield {**front, **self.journal.read(run).summary, **front}


def _runs(variants: Iterable[Variant]) -> Iterator[Run]:
    return (run for variant in variants for run in variant.runs())


def _front(run: Run) -> Mapping[str, Any]:
    return {**run.variant.labels, "seed": run.seed}


def _column_type(kinds: set[type]) -> pa.DataType:
    if kinds == {bool}:
        return pa.bool_()
    if kinds == {int}:
        return pa.int64()
    return pa.float64() if kinds <= {int, float} else pa.string()


def _text(value: Any) -> str | None:
    return value if isinstance(value, str | None) else json.dumps(value, ensure_ascii=False)


@contextmanager
def played(
    variants: Sequence[Variant],
    *,
    out: str | Path | None,
    names: Iterable[str],
    workers: int | None,
    cluster: Any,
    force: bool,
    progress: Progress | None,
) -> Iterator[Batch]:
    """Play the runs that `out` lacks. It stays locked in the block, which writes `names`."""
    tell = progress or (lambda message, fraction: None)
    with ExitStack() as stack:
        with open_engine(workers, cluster, max(v.memory_bytes for v in variants)) as engine:
            folder = Path(out or stack.enter_context(tempfile.TemporaryDirectory())).expanduser()
            journal = stack.enter_context(open_journal(folder, variants, force=force, names=names))
            # Variants that resolve to the same scenario share their runs.
            missing = {run.key: run for run in _runs(variants) if run.key not in journal.done}
            reused, failed = len(journal.done), 0
            total = reused + len(missing)
            tell(f"{reused:,} of {total:,} runs done", reused / total)
            finished = play_all(missing.values(), engine, lambda: tell("Waiting for workers", None))
            for done, (run, record) in enumerate(finished, reused + 1):
                journal.add(run, record)
                failed += record.summary["status"] == FAILED
                tell(
                    f"{done:,} of {total:,} runs done{f', {failed:,} failed' * bool(failed)}",
                    done / total,
                )
        tell("Writing the results", None)
        yield Batch(journal, reused)
