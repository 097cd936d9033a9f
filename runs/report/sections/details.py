"""What is needed to repeat the run."""

import pandas as pd

from ...results.result import Result
from ..parts import Section

ORDER = 90
MID_GAME = True


def section(result: Result) -> Section:
    summary = result.summary
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    sentences = [
        "Running the scenario.toml beside this report gives the same tables.",
        f"The turns took {summary['game_seconds']:.3g} s, with {versions}.",
    ]
    inputs = pd.DataFrame(list(summary["inputs"].items()), columns=["File", "Hash"])
    return Section(
        "About this run", sentences, tables={"Input files": inputs} if len(inputs) else {}
    )
