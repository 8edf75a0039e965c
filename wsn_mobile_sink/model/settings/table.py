"""How a setting is declared. Its flag, its ROS parameter and its row in the docs come from that."""

import dataclasses
import difflib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.quantities import in_unit
from wsn_mobile_sink.model.settings.values import files, switch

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
    def is_switch(self) -> bool:
        """Whether the value is true or false, so that the flag takes none."""
        return self.parse is switch

    @property
    def takes_several(self) -> bool:
        """Whether the value is a list of files, which a repeated flag adds to."""
        return self.parse is files

    @property
    def shown_default(self) -> str:
        """The default as a user would type it; empty if there is none to speak of."""
        if self.default is None or isinstance(self.default, bool | tuple):
            return ""
        return f"{self.default:g}" if isinstance(self.default, float) else str(self.default)

    def read(self, value: object, *, as_flag: bool = True) -> object:
        """Parse a value into its normal form. None or an empty value gives the default.

        A number may have a unit, and is then converted to the setting's. An invalid value raises
        `InputError`, which names the flag, or the setting if not `as_flag`.
        """
        if value is None or (isinstance(value, str | tuple | list) and not value):
            return self.default
        shown = repr(value)
        try:
            if (converted := in_unit(value, self.unit)) is not value:
                shown += f", which is {converted:g} {self.unit}".removesuffix(" share")
            return self.parse(converted)
        except ValueError as error:
            name = self.flag if as_flag else self.name
            raise InputError(f"{name} {error}, not {shown}") from None


def setting(default: T, parse: Callable[[object], T], unit: str, group: str, help: str) -> T:
    """Declare one field of a `SettingsTable`.

    `parse` is a parser from `values`. `unit` is the unit of a bare number, to which any other is
    converted, or else a placeholder such as N or FILE. `group` is the heading to list it under, and
    `help` is the text that users see.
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


def by_setting_name(values: Mapping[Any, Any]) -> dict[str, Any]:
    """Respell the keys that are written as flags (`round-time`) as names (`round_time`).

    Raises InputError if two spellings of a name have different values.
    """
    named: dict[str, Any] = {}
    for key, value in values.items():
        name = str(key).strip().replace("-", "_")
        if name in named and named[name] != value:
            raise InputError(f"{name} is given twice, in two spellings; give it once")
        named[name] = value
    return named


def require_known(names: Iterable[object], known: list[str], kind: str = "setting") -> None:
    """Raise `InputError` for a name that is not in `known`, suggesting the closest match."""
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(str(name), known, n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise InputError(f"there is no {kind} named {name!r}{hint}")
