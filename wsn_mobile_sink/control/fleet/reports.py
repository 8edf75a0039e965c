"""One field to plan, from what each robot's collector has learnt of the sensors that it serves."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wsn_mobile_sink.control.known_field import as_found
from wsn_mobile_sink.formats.plan.plan_file import problem_from_json, problem_to_json
from wsn_mobile_sink.model.arrays import Bools, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.link_estimates import LinkEstimates
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings import values
from wsn_mobile_sink.model.settings.shared import Settings

_MASKS = ("serves", "measured", "dead")


@dataclass(frozen=True, eq=False)
class FieldReport:
    """A collector's `field` message in a fleet. Arrays are by sensor of `problem`."""

    robot: str
    problem: Problem  # with every sensor, and this robot's rates and link estimates
    serves: Bools
    measured: Bools  # its rate is no longer the stated one
    dead: Bools
    blockages: Points

    @staticmethod
    def is_one(data: Any) -> bool:
        """Whether a `field` message comes from a fleet."""
        return isinstance(data, dict) and "internal" in data

    def to_json(self) -> dict[str, Any]:
        masks = {name: np.flatnonzero(getattr(self, name)).tolist() for name in _MASKS}
        internal = {"robot": self.robot, "blockages": self.blockages.tolist(), **masks}
        return problem_to_json(self.problem) | {"internal": internal}

    @classmethod
    def from_json(cls, data: Any) -> "FieldReport":
        """Raises InputError if the JSON is not such a message."""
        problem = problem_from_json(data)
        try:
            internal, numbers = data["internal"], np.arange(len(problem.field))
            masks = {
                key: np.isin(numbers, [*map(values.whole(0), internal[key])]) for key in _MASKS
            }
            blockages = np.reshape([*map(values.pair, internal["blockages"])], (-1, 2))
            return cls(values.text(internal["robot"]), problem, blockages=blockages, **masks)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"internal: {error}") from None


def merged(reports: Sequence[FieldReport], absent: Collection[str] = ()) -> Problem:
    """The problem to plan. The reports are of one field, with the latest last.

    Of two measured rates the higher stands, and a link estimate is the latest from a robot that
    serves the sensor. The tracks that an `absent` robot closed are open, as it will never say so.
    """
    latest = reports[-1].problem
    rates = np.array([each.problem.field.rate for each in reports])
    measured = np.array([each.measured for each in reports])
    rate = np.where(measured.any(axis=0), (rates * measured).max(axis=0), latest.field.rate)
    field = replace(latest.field, rate=rate, link_estimates=_link_estimates(reports))
    dead = np.logical_or.reduce([each.dead for each in reports])
    blockages = sorted(
        place for each in reports if each.robot not in absent for place in each.blockages.tolist()
    )
    return as_found(Problem(field, shared_settings(reports)), dead, map(np.array, blockages))


def shared_settings(reports: Sequence[FieldReport]) -> Settings:
    """The fleet's settings. A robot's node may have been given those of its own row instead."""
    latest, shared = reports[-1].problem, {}
    rows = {robot.name: robot.settings for robot in latest.fleet}
    for name in {name for row in rows.values() for name in row}:
        telling = [
            each.problem.settings for each in reports if name not in rows.get(each.robot, ())
        ]
        shared[name] = getattr(telling[-1] if telling else Settings, name)
    return latest.settings.updated(shared)


def _link_estimates(reports: Sequence[FieldReport]) -> LinkEstimates | None:
    joint = None
    for report in reports:
        if (own := report.problem.field.link_estimates) is not None:
            joint, serves = joint or own, report.serves
            hops = {pair: each for pair, each in joint.hops.items() if not serves[pair[0]]}
            joint = LinkEstimates(
                np.where(serves[:, np.newaxis], own.centre, joint.centre),
                np.where(serves, own.reach, joint.reach),
                np.where(serves, own.efficiency, joint.efficiency),
                hops | {pair: each for pair, each in own.hops.items() if serves[pair[0]]},
            )
    return joint
