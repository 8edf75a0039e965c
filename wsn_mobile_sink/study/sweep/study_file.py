"""Read and check a study, and expand it into runs. docs/studies.md has the format."""

import itertools
import json
import math
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeGuard

from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.formats.field.field_json import field_to_json
from wsn_mobile_sink.formats.files import PathLike, errors_prefixed, read_yaml
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import by_setting_name, require_known
from wsn_mobile_sink.model.settings.values import whole
from wsn_mobile_sink.planners.registry import name_of, require_planner
from wsn_mobile_sink.study.generators import SHAPE, Recipe, Shape
from wsn_mobile_sink.study.sweep.portable_planner import PortablePlanner
from wsn_mobile_sink.study.sweep.runs import FieldFromFile, Run, digest

MAX_RUNS = 100_000
KEYS = ["fields", "planners", "settings", "vary", "seeds", "plots", "baseline"]
DEFAULT_PLOTS = ["loss_share", "length", "lifetime"]
DECLARED = {entry.name: entry for entry in (*Shape.declared(), *Settings.declared())}
FIELD_GROUPS, ROBOT_GROUPS = ("sensors", "field file"), ("robot", "radio", "time")
"""The settings on which any field from a file depends; and those on which a track network, a
coverage's contact disks and a table of robots depend too, as they are made for one robot."""


class StudyPlanner(NamedTuple):
    """An entry of a study's `planners`. A planner may have several, under different names."""

    name: str
    settings: Mapping[str, Any]
    length_of: str | None
    function: PortablePlanner | None


@dataclass(frozen=True)
class Experiment:
    """A full factorial design: fields, by values of the varied settings, by planners, by seeds."""

    name: str
    fields: list[str]
    planners: list[StudyPlanner]
    settings: Mapping[str, Any]
    vary: Mapping[str, list[Any]]
    seeds: list[int]
    plots: list[str]
    baseline: str  # the name of the planner from which the others' differences are taken

    @property
    def size(self) -> int:
        """The number of runs."""
        combinations = math.prod(map(len, self.vary.values()))
        return len(self.fields) * combinations * len(self.planners) * len(self.seeds)


@dataclass(frozen=True)
class Study:
    """A checked study: its experiments, and all of their runs in order."""

    experiments: list[Experiment]
    runs: list[Run]
    files: list[str]  # the input files, which no output may overwrite


def read_study(path: PathLike) -> Study:
    """Read a study and the field files that it names.

    Raises InputError, naming the file and the experiment, so that no mistake surfaces mid-sweep.
    """
    document = read_yaml(path)
    with errors_prefixed(path):
        study = study_of(document, os.path.dirname(path))
    return replace(study, files=[str(path), *study.files])


def study_of(document: object, folder: str = "") -> Study:
    """Like `read_study`, from its keys. Files are in `folder`, and a planner may be a function."""
    shared = _mapping(document, "a study", [*KEYS, "experiments"])
    parts = _mapping(shared.pop("experiments", None), "experiments") or {"": {}}
    experiments, sources = [], _Sources(folder)
    runs: list[Run] = []
    for name, part in parts.items():
        with errors_prefixed(f"experiment {name}") if name else nullcontext():
            experiments.append(_experiment(name, shared, _mapping(part, "it", KEYS)))
            if sum(each.size for each in experiments) > MAX_RUNS:
                raise InputError(f"has more than the limit of {MAX_RUNS:,} runs")
            runs += _runs(experiments[-1], sources)
    return Study(experiments, runs, sources.files)


def _experiment(name: str, shared: dict[str, Any], own: dict[str, Any]) -> Experiment:
    given = shared | own
    settings = _settings(shared.get("settings")) | _settings(own.get("settings"))
    vary = {
        setting: _distinct([_value(setting, v) for v in _list(values, setting)], setting)
        for setting, values in _named_settings(given.get("vary"), "vary").items()
    }
    planners = [_planner_entry(entry) for entry in _list(given.get("planners"), "planners")]
    names = _distinct([planner.name for planner in planners], "planners")
    baseline = str(given.get("baseline", names[0]))
    require_known([baseline], names, "planner for the baseline")
    for planner in planners:
        fixed = {*planner.settings, *(["max_length"] if planner.length_of else [])}
        if both := sorted(fixed & set(vary)):
            raise InputError(f"{both[0]} is varied, but planner {planner.name} fixes it")
    fields = _distinct(list(map(str, _list(given.get("fields"), "fields"))), "fields")
    plots = list(map(str, _list(given.get("plots", DEFAULT_PLOTS), "plots")))
    seeds = _seeds(given.get("seeds", 1))
    return Experiment(name, fields, planners, settings, vary, seeds, plots, baseline)


def _planner_entry(entry: object) -> StudyPlanner:
    given = _mapping(entry if isinstance(entry, dict) else {"planner": entry}, "a planner")
    if "planner" not in given:
        raise InputError("planners: an entry with settings must also have the key planner")
    planner, length_of = given.pop("planner"), given.pop("length_of", None)
    function = PortablePlanner(planner) if callable(planner) else None
    if function is None:
        require_planner(planner := str(planner), "planner")
    if length_of is not None:
        require_planner(length_of := str(length_of), "planner")
    name = str(given.pop("name", name_of(planner)))
    return StudyPlanner(name, _settings(given) | {"planner": name_of(planner)}, length_of, function)


def _seeds(value: object) -> list[int]:
    if _is_several(value):
        return _distinct([_value("seed", seed) for seed in _list(value, "seeds")], "seeds")
    try:
        return list(range(whole(1, MAX_RUNS)(value)))
    except ValueError:
        raise InputError(
            f"seeds must be a count from 1 to {MAX_RUNS:,} or a list, not {value!r}"
        ) from None


def _settings(value: object) -> dict[str, Any]:
    return {name: _value(name, v) for name, v in _named_settings(value, "settings").items()}


def _named_settings(value: object, what: str) -> dict[str, Any]:
    given = by_setting_name(_mapping(value, what))
    require_known(given, list(DECLARED))
    for name in ("planner", "seed"):
        if name in given:
            raise InputError(f"{what}: {name} is chosen by the key {name}s")
    return given


def _value(name: str, value: object) -> Any:
    return DECLARED[name].read(value)


def _mapping(value: object, what: str, keys: list[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict | None):
        raise InputError(f"{what} must be a mapping of names to values")
    given = {str(key): item for key, item in (value or {}).items()}
    if keys:
        require_known(given, keys, "key")
    return given


def _list(value: object, what: str) -> list[Any]:
    values = list(value) if _is_several(value) else [value]
    if value is None or not values:
        raise InputError(f"{what} must list at least one value")
    return values


def _is_several(value: object) -> TypeGuard[Collection[Any]]:
    """Whether it is a list, or what Python programs use for one: a tuple, a range or an array."""
    return isinstance(value, Collection) and not isinstance(value, str | bytes | Mapping)


def _distinct(values: list[Any], what: str) -> list[Any]:
    seen = set()
    for value in values:
        if value in seen:
            raise InputError(f"{what} lists {value!r} twice")
        seen.add(value)
    return values


def _runs(experiment: Experiment, sources: "_Sources") -> Iterator[Run]:
    combinations = itertools.product(*experiment.vary.values())
    for field, combination, planner, seed in itertools.product(
        experiment.fields, combinations, experiment.planners, experiment.seeds
    ):
        varied = dict(zip(experiment.vary, combination, strict=True))
        given = {**experiment.settings, **varied, **planner.settings, "seed": seed}
        labels = {"experiment": experiment.name, "field": field, "planner": planner.name}
        labels |= {name: _cell(value) for name, value in varied.items()} | {"seed": seed}
        yield Run(labels, *sources.of(field, given), planner.length_of, planner.function)


def _cell(value: Any) -> Any:
    """A setting's value as it would be typed after its flag. Several files are joined by +."""
    if isinstance(value, tuple) and all(isinstance(each, str) for each in value):
        return " + ".join(value)
    if isinstance(value, tuple):
        parts = (each if isinstance(each, tuple) else (each,) for each in value)
        return ",".join(":".join(f"{number:.15g}" for number in part) for part in parts)
    return str(value).lower() if isinstance(value, bool) else value


class _Sources:
    """Resolves a study's field names, reading each file once for each set of field settings.

    A name with a dot is a file, relative to the study's folder. Any other is a kind to generate.
    """

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._read: dict[tuple[object, ...], FieldFromFile] = {}
        self.files: list[str] = []

    def of(self, name: str, given: dict[str, Any]) -> tuple[Recipe | FieldFromFile, Settings]:
        if "." not in name:
            recipe = Recipe.of(name, given)
            return recipe, recipe.settings
        if shaping := [setting for setting in SHAPE if setting in given]:
            raise InputError(f"{shaping[0]} is for generated fields, and {name} is a file")
        settings = Settings().updated(given)
        is_for_robot = settings.tracks or settings.rows or settings.coverage or settings.fleet
        groups = FIELD_GROUPS + ROBOT_GROUPS if is_for_robot else FIELD_GROUPS
        key = (name, *(getattr(settings, e.name) for e in settings.declared() if e.group in groups))
        if key not in self._read:
            self._read[key] = self._read_file(name, settings)
        return self._read[key], settings

    def _read_file(self, name: str, settings: Settings) -> FieldFromFile:
        for setting, files in settings.files_by_setting.items():
            paths = [os.path.join(self._folder, file) for file in files]
            settings = settings.updated({setting: paths if len(paths) > 1 else paths[0]})
        path = os.path.join(self._folder, name)
        self.files += [path, *settings.input_files]
        field = read_field(path, settings)
        # Notes change with a release's wording, and a run's id must not.
        content = json.dumps(field_to_json(replace(field, provenance=None)))
        return FieldFromFile(field, digest(content))
