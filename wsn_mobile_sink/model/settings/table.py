"""How a setting is declared. Its flag, its ROS parameter and its row in the docs come from that."""

import dataclasses
import difflib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

from wsn_mobile_sink.model.errors import InputError

T = TypeVar("T")


class Setting(NamedTuple):
    """The declaration of one setting. `group` is its heading in `--help` and in the docs."""

    name: str
    default: object
    parse: Callable[[object], object]
    unit: str
    help: str
    group: str

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def shown_default(self) -> str:
        """The default as a user would type it; empty if there is none to speak of."""
        if self.default is None or isinstance(self.default, bool | tuple):
            return ""
        return f"{self.default:g}" if isinstance(self.default, float) else str(self.default)

    def read(self, value: object, *, as_flag: bool = True) -> object:
        """Parse a value into its normal form. None or an empty value gives the default.

        An invalid value raises `InputError`, which names the flag, or the setting if not `as_flag`.
        """
        if value is None or (isinstance(value, str | tuple | list) and not value):
            return self.default
        try:
            return self.parse(value)
        except ValueError as error:
            raise InputError(
                f"{self.flag if as_flag else self.name} {error}, not {value!r}"
            ) from None


def setting(default: T, parse: Callable[[object], T], unit: str, group: str, help: str) -> T:
    """Declare one field of a `SettingsTable`.

    `parse` is a parser from `values`. `unit` is a unit or a placeholder such as FILE, `group` is
    the heading to list it under, and `help` is the text that users see.
    """
    metadata = {"parse": parse, "unit": unit, "group": group, "help": help}
    return dataclasses.field(default=default, metadata=metadata)


@dataclasses.dataclass(frozen=True)
class SettingsTable:
    """Declared settings, each checked and put in its normal form on construction."""

    HAS_FLAGS: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for entry in self.declared():
            value = entry.read(getattr(self, entry.name), as_flag=self.HAS_FLAGS)
            object.__setattr__(self, entry.name, value)

    @classmethod
    def declared(cls) -> list[Setting]:
        """The table's settings in order of declaration, inherited ones first."""
        return [Setting(f.name, f.default, **f.metadata) for f in dataclasses.fields(cls)]

    def updated(self, values: Mapping[str, Any]) -> Self:
        """A copy with some values replaced. An unknown name or bad value raises `InputError`."""
        require_known(values, [entry.name for entry in self.declared()])
        return dataclasses.replace(self, **values)

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)


def require_known(names: Iterable[object], known: list[str], kind: str = "setting") -> None:
    """Raise `InputError` for a name that is not in `known`, suggesting the closest match."""
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(str(name), known, n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise InputError(f"there is no {kind} named {name!r}{hint}")
