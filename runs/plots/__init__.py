"""Figures. Each `plot_x(result, ax=None)` draws on matplotlib axes and returns them.

Every function named `plot_…` in a module of this package is found here by that name.
"""

import importlib
import pkgutil
from collections.abc import Callable
from functools import cache
from typing import Any


@cache
def _plots() -> dict[str, Callable[..., Any]]:
    modules = (
        importlib.import_module(f".{module.name}", __name__)
        for module in pkgutil.iter_modules(__path__)
    )
    return {
        name: value
        for module in modules
        for name, value in vars(module).items()
        if name.startswith("plot_")
    }


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return sorted(_plots())
    if name.startswith("plot_") and name in _plots():
        return _plots()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(_plots())
