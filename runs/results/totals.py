"""Sums over a result's days."""

import pandas as pd

from .result import Result

_SUMMED = ("unscheduled", "planned", "penalty", "total", "shared", "planned_kwh", "metered_kwh")


def bills_by_home(result: Result) -> pd.DataFrame:
    """Each home's bills over all days. A violator is a home that broke its plan on any.

    The names stay as Arrow holds them, since spelling out a million takes longer than the rest.
    """
    bills = result.arrow("bills").select(["home", "violator", *_SUMMED])
    if result.summary["days"] > 1:
        sums = [("violator", "any"), *((column, "sum") for column in _SUMMED)]
        grouped = bills.unify_dictionaries().group_by("home", use_threads=False).aggregate(sums)
        names = ["home", *(f"{column}_{how}" for column, how in sums)]
        bills = grouped.select(names).rename_columns(bills.column_names)
    frame: pd.DataFrame = bills.drop_columns("home").to_pandas(split_blocks=True)
    frame["home"] = pd.arrays.ArrowExtensionArray(bills["home"])
    return frame
