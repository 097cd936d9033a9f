"""A long run's days, gathered into calendar months."""

import datetime as dt

import numpy as np
import pyarrow as pa


def by_month(days: pa.Table, first_date: dt.date) -> pa.Table:
    """Each month's first `day`, its number of `days`, their costs, and their mean waiting."""
    numbers = days["day"].to_numpy()
    months = (np.datetime64(first_date) + numbers).astype("datetime64[M]")
    names, firsts, counts = np.unique(months, return_index=True, return_counts=True)
    sums = {
        key: np.add.reduceat(days[key].to_numpy(), firsts)
        for key in ("unscheduled_cost", "cost", "metered_cost", "waiting_hours")
    }
    sums["waiting_hours"] /= counts
    return pa.table({"day": numbers[firsts], "month": names.astype(str), "days": counts, **sums})
