"""Reading another node's parameters from a snapshot, where any of them may be missing."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wsn_mobile_sink.doctor.findings import Change, NotObservedError
from wsn_mobile_sink.doctor.snapshot import Snapshot
from wsn_mobile_sink.model.arrays import Points


@dataclass(frozen=True)
class Parameters:
    """Those of a node, or of one of its plugins.

    Nav2 declares every parameter that it uses, so no default is assumed here: reading one that is
    missing, or of another type, raises NotObservedError.
    """

    node: str
    values: Mapping[str, Any]
    prefix: str = ""

    @classmethod
    def of(cls, seen: Snapshot, node: str) -> "Parameters":
        if node not in seen.parameters:
            why = "did not give its parameters" if node in seen.nodes else "is not running"
            raise NotObservedError(f"{node} {why}.")
        return cls(node, seen.parameters[node])

    def plugin(self, name: str) -> "Parameters":
        return replace(self, prefix=f"{self.prefix}{name}.")

    def get(self, name: str) -> Any:
        """The value of a parameter that only some releases have, or None."""
        return self.values.get(self.prefix + name)

    def has_number(self, name: str) -> bool:
        """Whether a limit that may be left out is set. ros2_control leaves it at NaN."""
        return _is_number(self.get(name))

    def number(self, name: str, index: int | None = None) -> float:
        """A number, or the one at `index` in an array."""
        value = self.get(name)
        if index is not None:
            value = value[index] if isinstance(value, list) and value else None
        return float(self._checked(name, value if _is_number(value) else None, (int, float)))

    def flag(self, name: str) -> bool:
        return bool(self._checked(name, self.get(name), bool))

    def text(self, name: str) -> str:
        return str(self._checked(name, self.get(name), str))

    def names(self, name: str) -> list[str]:
        return list(map(str, self._checked(name, self.get(name), list)))

    def polygon(self, name: str) -> Points:
        """The corners in a text such as "[[0.5, 0.3], ...]"; none if it is empty or invalid."""
        try:
            return np.array(json.loads(self.get(name)), float).reshape(-1, 2)
        except (TypeError, ValueError):
            return np.empty((0, 2))

    def change(self, name: str, value: object, index: int | None = None) -> Change:
        """The change that sets a parameter, or one element of an array."""
        if index is not None:
            elements = list(self.get(name))
            elements[index] = value
            value = elements
        return Change(self.node, self.prefix + name, value)

    def _checked(self, name: str, value: Any, kind: type | tuple[type, ...]) -> Any:
        if not isinstance(value, kind):
            raise NotObservedError(f"{self.node} has no usable parameter {self.prefix}{name}.")
        return value


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)
