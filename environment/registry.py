"""Classes that a scenario names: the built-in ones, and users' own through entry points."""

import pkgutil
from collections.abc import Iterable, Mapping
from importlib.metadata import entry_points
from importlib.util import resolve_name
from typing import Generic, TypeVar, cast

from .errors import InputError, suggestion

Made = TypeVar("Made")


class Registry(Generic[Made]):
    """Finds a class by name. Built-in ones are given as `.module:Class`, and imported late."""

    def __init__(self, key: str, group: str, package: str, built_in: Mapping[str, str]) -> None:
        self.key, self.group, self.package, self.built_in = key, group, package, built_in

    def names(self) -> list[str]:
        return [*self.built_in, *sorted(entry_points(group=self.group).names)]

    def find(self, name: str) -> type[Made]:
        if name in self.built_in:
            path = resolve_name(self.built_in[name], self.package)
            return cast(type[Made], pkgutil.resolve_name(path))
        for entry in entry_points(group=self.group, name=name):
            try:
                return cast(type[Made], entry.load())
            except (ImportError, AttributeError) as error:
                raise InputError(
                    f"{self.key} = {name!r}: its entry point {entry.value} cannot be loaded "
                    f"({error}); reinstall the package that offers it"
                ) from error
        raise InputError(f"{self.key} = {name!r}: not known; {suggestion(name, self.names())}")

    def check(self, name: str) -> Iterable[str]:
        try:
            self.find(name)
        except InputError as error:
            return error.problems
        return ()
