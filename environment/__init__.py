"""The world, as data and pure functions. It knows no agent."""

from typing import TYPE_CHECKING

from .lazy import lazy_names

if TYPE_CHECKING:
    from .errors import InputError
    from .homes.home import Home
    from .signal import Signal
    from .terms import Terms

__all__ = ["Home", "InputError", "Signal", "Terms"]
__getattr__, __dir__ = lazy_names(
    __name__,
    {"Home": ".homes.home", "InputError": ".errors", "Signal": ".signal", "Terms": ".terms"},
)
