"""The decorators that make a function a numba kernel, cached on disk."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = __name__.partition(".")[0] + "."
_stamps: dict[str, str] = {}


def _stamp(module_name: str) -> str:
    """A digest of a module's source and of the kernel modules that it imports from."""
    if module_name not in _stamps:
        module = sys.modules[module_name]
        used = {
            value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
            for value in vars(module).values()
        }
        digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
        for name in sorted(used & _stamps.keys()):
            digest.update(_stamps[name].encode())
        _stamps[module_name] = digest.hexdigest()
    return _stamps[module_name]


def _compile(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(error_model="numpy", nogil=True, no_cfunc_wrapper=True, **options)(
        function
    )
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # no folder is writable: compile in every process instead
        return cast(Function, dispatcher)
    if function.__module__.startswith(_PACKAGE):
        # numba watches only a kernel's own file, so it would keep stale copies of its callees.
        dispatcher._cache._cache_file._source_stamp = _stamp(function.__module__)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function, _nrt=True)


def lean_kernel(function: Function) -> Function:
    """Compile a function that neither allocates nor returns arrays.

    It counts no references, which makes bundles of arrays cheap to pass and to slice.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """A lean kernel so small or so hot that it is always merged into its callers."""
    return _compile(function, _nrt=False, forceinline=True)


def view_kernel(function: Function) -> Function:
    """A small kernel that returns views of its arguments, which a lean one must never do.

    It is merged into its callers before they are compiled, and so counts references as they do.
    """
    return _compile(function, inline="always")
