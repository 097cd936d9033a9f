"""`metergame new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ...environment import presets
from ...environment.errors import Problems, suggestion
from ..results.folders import check_file, whole_file
from .options import ForceOption
from .terminal import show


def command(
    preset: Annotated[
        str, typer.Argument(metavar="PRESET", help=f"One of {', '.join(presets.names())}.")
    ],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The scenario file to write.")],
    force: ForceOption = False,
) -> None:
    """Write a preset as a commented scenario file to edit."""
    problems = Problems()
    if preset not in presets.names():
        problems.append(f"there is no preset {preset!r}; {suggestion(preset, presets.names())}")
    with problems.caught():
        check_file(file, force=force)
    problems.raise_any()
    with whole_file(file, force=force) as new:
        new.write_text(presets.text(preset), "utf-8")
    show(f"Wrote {file}. Edit it, then: metergame run {shlex.quote(str(file))}")
