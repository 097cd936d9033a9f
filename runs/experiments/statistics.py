"""Means over seeds, with Student's confidence intervals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
import pandas as pd

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean of `runs` values and its interval, which is NaN for fewer than two."""

    runs: int
    mean: float
    low: float
    high: float


def estimate(values: npt.ArrayLike, confidence: float = CONFIDENCE) -> Estimate:
    """mean ± t·s/√n of the values that are not missing."""
    from scipy.special import stdtrit

    sample = np.asarray(values, dtype=float)
    sample = sample[np.isfinite(sample)]
    if len(sample) < 2:
        return Estimate(len(sample), float(sample[0]) if len(sample) else np.nan, np.nan, np.nan)
    # Measured from one of them, equal values have exactly no spread.
    apart = sample - sample[0]
    mean = float(sample[0] + apart.mean())
    error = apart.std(ddof=1) / np.sqrt(len(sample))
    half = float(stdtrit(len(sample) - 1, (1 + confidence) / 2) * error)
    return Estimate(len(sample), mean, mean - half, mean + half)


def means_by(frame: pd.DataFrame, keys: Sequence[str], measures: Sequence[str]) -> pd.DataFrame:
    """A row for each combination of the keys and each measure, in order of appearance."""
    groups = frame.groupby(list(keys), sort=False) if keys else [((), frame)]
    rows = [
        (*labels, measure, *estimate(values))
        for labels, group in groups
        for measure, values in zip(measures, group[list(measures)].to_numpy(float).T, strict=True)
    ]
    return pd.DataFrame(rows, columns=[*keys, "measure", *Estimate._fields])
