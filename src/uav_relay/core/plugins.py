"""Classes by name: built in, from an entry point, or as `module:Class`."""

from collections.abc import Mapping
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from uav_relay.core.errors import InputError, suggest


class Plugins:
    """The subclasses of `base`. Others install theirs in the group `uav_relay.{kind}s`.

    `bundled` ones are named as `module:Class`, and give way to an installed one of their name.
    """

    def __init__(
        self, kind: str, base: type, bundled: Mapping[str, str] = {}, /, **built_in: type
    ) -> None:
        self._kind, self._base, self._bundled, self._built_in = kind, base, bundled, built_in

    @cached_property
    def _installed(self) -> dict[str, str]:
        entries = entry_points(group=f"uav_relay.{self._kind}s")
        return {**self._bundled, **{entry.name: entry.value for entry in entries}}

    @property
    def names(self) -> list[str]:
        return list(self._installed | self._built_in)

    def load(self, name: str) -> Any:
        if name in self._built_in:
            return self._built_in[name]
        kind, target = self._kind, self._installed.get(name, name)
        if ":" not in target:
            raise InputError(f"unknown {kind} '{name}'; {suggest(name, self.names)}")
        try:
            found = EntryPoint(name, target, kind).load()
        except Exception as error:
            raise InputError(f"cannot load the {kind} '{name}': {error}") from error
        if not (isinstance(found, type) and issubclass(found, self._base)):
            raise InputError(
                f"the {kind} '{name}' is no subclass of uav_relay.{self._base.__name__}"
            )
        return found
