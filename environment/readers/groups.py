"""Splitting the rows of a long table by home, zone, channel, block and file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..types import Bools, Ints
from . import words
from .columns import is_owner
from .storage import Blob
from .tables.table import Column, Table
from .times.columns import Timeline
from .units import is_unit

Role = Literal["owner", "channel", "unit", "file"]


@dataclass(frozen=True)
class Key:
    """Something that tells rows apart: each row's position among `names`."""

    role: Role
    codes: Ints
    names: list[str]


def channel_direction(label: str, coded: bool = False) -> words.Direction | None:
    """A channel's direction. With `coded`, Australian register codes such as E1 count."""
    if coded and (code := re.fullmatch(r"(?:\w+#)?([EBQK])\d", label)):
        return "import" if code[1] == "E" else "export" if code[1] == "B" else "other"
    return words.direction_of(label)


def _role(column: Column, energy: bool) -> Role | None:
    if column.kind == "text" and sum(map(is_unit, column.sample)) > len(column.sample) / 2:
        return "unit"
    if energy and column.kind == "text" and not re.search(r"(?i)status|quality|note", column.name):
        coded = words.CHANNEL.within(column.name)
        flows = [channel_direction(cell, coded) for cell in set(column.sample)]
        if sum(map(bool, flows)) > len(flows) / 2 and (len(set(flows)) > 1 or not is_owner(column)):
            return "channel"
    return "owner" if is_owner(column) else None


def find_keys(
    labels: list[Column], line: Timeline, rows: Ints, known: list[Key], energy: bool
) -> list[Key]:
    """The columns that split the rows, until no stamp comes twice in a group."""
    keys, spare = list(known), []
    wall, cells = line.wall, len(line.wall) * line.shifts.shape[-1]
    # Of several names for an owner, words are better than numbers; of meters, the first is kept.
    for column in labels if energy else sorted(labels, key=lambda column: column.kind != "text"):
        role = _role(column, energy)
        if role == "owner" and not energy and column.kind == "number":
            role = None
        if role and role not in [key.role for key in keys[len(known) :]]:
            key = Key(role, *column.coded)
            if role != "owner" or len(key.names) < max(2, cells):  # not a row's own number
                keys.append(key)
        else:
            spare.append(column)
    while spare:
        group = max(split(keys, rows), key=len)[:200_000]
        stamps = np.unique(wall[group], return_inverse=True)[1].astype(np.int64)
        if stamps.max() + 1 > 0.8 * len(group):
            break
        pairs = {c: len(np.unique(stamps << 32 | c.coded[0][group])) for c in spare}
        useful = [c for c in spare if pairs[c] > 1.2 * (stamps.max() + 1)]
        useful = [c for c in useful if len(c.coded[1]) <= cells / 2]
        # A number without a telling name must have about as many values as stamps have repeats.
        repeats = len(group) / (stamps.max() + 1)
        useful = [
            c for c in useful if c.kind == "text" or is_owner(c) or len(c.coded[1]) < 1.5 * repeats
        ]
        if not useful:
            break
        best = max(useful, key=lambda column: pairs[column])
        spare.remove(best)
        owned = any(key.role == "owner" for key in keys)
        keys.append(
            Key("channel" if energy and owned and not is_owner(best) else "owner", *best.coded)
        )
    return keys


def split(keys: list[Key], rows: Ints) -> Iterator[Ints]:
    """The rows of each combination of keys, each in the file's order."""
    codes = np.zeros(len(rows), np.int64)
    for key in keys:
        if len(key.names) > 1:
            codes = codes * len(key.names) + key.codes[rows]
            if codes.max() >= 1 << 31:
                codes = np.unique(codes, return_inverse=True)[1]
    if codes.max() < 1 << 16:  # numpy sorts these in linear time
        codes = codes.astype(np.uint16)
    order = np.argsort(codes, kind="stable")
    yield from np.split(rows[order], np.flatnonzero(np.diff(codes[order])) + 1)


def file_key(table: Table) -> Key:
    return Key("file", table.origins, [Blob(file.place, b"").name for file in table.files])


def block_keys(table: Table, dated: Bools, header: str) -> list[Key]:
    """The direction or the home that a title or a repeated header gives to the rows below it."""
    breaks = np.flatnonzero(~dated[: len(dated) - int(dated[::-1].argmax())])[:20_000]
    texts = [" ".join(filter(None, table.row(row))) for row in breaks.tolist()]
    opening = [*table.titles[-3:], header]
    keys = []
    roles: tuple[Role, ...] = ("channel", "owner")
    for role in roles:
        found = [
            (row, name)
            for row, text in zip(breaks, texts, strict=True)
            if (name := _title(text, role))
        ]
        if not found:
            continue
        first = [name for text in opening if (name := _title(text, role))]
        titles = [first[0] if first else "", *(name for _, name in found)]
        names = list(dict.fromkeys(titles))
        if len(names) > 1:
            codes = np.array([names.index(title) for title in titles])
            below = np.searchsorted([row for row, _ in found], np.arange(len(dated)))
            keys.append(Key(role, codes[below], names))
    return keys


def _title(text: str, role: Role) -> str | None:
    if words.TOTAL.within(text):
        return None
    if role == "channel":
        return words.direction_of(text)
    named = re.fullmatch(r"#? ?([^\d:]+?)[: ]+(\S*\d\S*|\S+)", text)
    return named[2] if named and words.OWNER_NAME.make_up(named[1]) else None
