"""The search for remedies: changes with which planning again loses nothing.

The search moves one lever at a time, by its estimate, and plans again. If data is still lost, the
new plan is diagnosed in its turn. The lever goes further if it can help with what is left, and a
cause that it cannot help with brings in a second lever. That is how combinations arise.
"""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners import relay_patrol
from wsn_mobile_sink.planners.common.windows import night, sleep_times
from wsn_mobile_sink.planners.diagnosis.causes import CauseKind
from wsn_mobile_sink.planners.diagnosis.changes import Change, SettingChange, changed
from wsn_mobile_sink.planners.diagnosis.estimates import ADAPTIVE_PLANNERS, NO_SENSORS, Target
from wsn_mobile_sink.planners.diagnosis.findings import Findings
from wsn_mobile_sink.planners.diagnosis.levers import LEVERS, Lever
from wsn_mobile_sink.planners.diagnosis.more_robots import more_robots
from wsn_mobile_sink.planners.diagnosis.trials import SMALL_FIELD, Trials
from wsn_mobile_sink.planners.objective import is_safe
from wsn_mobile_sink.planners.registry import PLANNERS

Remedy = tuple[Change, ...]
"""Changes that lose nothing when they are made together."""
Targets = dict[Lever, Target]
Moves = dict[Lever, list[Target]]
"""The targets that the causes of one loss ask of each lever."""

MAX_REMEDIES = 3
HEADROOMS = (1.03, 1.1, 1.25, 1.5, 2.0)
"""The factors by which each attempt with a lever goes beyond its estimate and its last value."""
STALLED = 0.9  # a lever is given up if moving it again leaves more than this share of the loss
SHRINK = 0.8  # the factor by which a value that may be larger than it need be is tried smaller
PRECISION = 0.1  # relative, to which such a value is bisected for a timetable
SLIGHT_LOSS = 0.25  # the share of the data below which a better planner may be remedy enough
KNOCK_ON = (CauseKind.SHORT_ROUND_TIME, CauseKind.BUSY_LINK)
"""Causes that often go when another does, as a buffer that overflows holds up other uploads."""
LONG_GAPS = (CauseKind.LONG_NIGHT, CauseKind.LONG_SLEEP)


class _Found(NamedTuple):
    remedy: Remedy
    targets: Targets
    keeps_reserve: bool

    def is_matched_by(self, outcome: Plan | LimitError | None) -> bool:
        """Whether a trial loses nothing too, and keeps the reserve if this remedy does."""
        if not isinstance(outcome, Plan) or outcome.predicted.loss_share:
            return False
        return is_safe(outcome) or not self.keeps_reserve


class RemedySearch:
    """Finds remedies for one losing plan, whose findings are given."""

    def __init__(self, findings: Findings) -> None:
        self._plan, self._causes = findings.plan, findings.causes
        self._problem = findings.plan.problem
        self._findings, self._planner = findings, self._problem.settings.planner
        self.trials = Trials(self._problem)
        self.robot_trials = 0
        self._found: list[_Found] = []
        # A plan from someone's own drafts cannot be made again, so each remedy names a planner.
        from_drafts = self._plan.planner not in (*PLANNERS, relay_patrol.NAME, self._planner)
        self._preamble = (SettingChange("planner", self._planner),) if from_drafts else ()

    def remedies(self) -> list[Remedy]:
        """The alternative remedies with the fewest changes, and then any of more robots."""
        if self._preamble:
            self._try(self._preamble, {})
        for lever in LEVERS:
            if not self.trials.spent and any(cause.kind in lever.kinds for cause in self._causes):
                self._pursue(lever)
        # `auto` is slow to give up, so it is tried only where it is cheap and likely to be of use.
        is_wanted = not self._found or self._plan.predicted.loss_share < SLIGHT_LOSS
        if self._planner != "auto" and len(self._problem.field) <= SMALL_FIELD and is_wanted:
            self._try((SettingChange("planner", "auto"),), {})
        fewest = min((len(each.remedy) for each in self._found), default=0)
        simplest = [each for each in self._found if len(each.remedy) == fewest]
        remedies = [self._shrunk(each) for each in simplest[:MAX_REMEDIES]]
        if remedies == [self._preamble]:
            return remedies
        # More robots cost the most, so they come last, with trials that the rest cannot use up.
        own_trials = Trials(self._problem)
        robots = more_robots(self._plan, self._causes, own_trials, self._preamble)
        self.robot_trials = own_trials.count
        return [*remedies, (*self._preamble, robots)] if robots else remedies

    def _pursue(self, first: Lever) -> None:
        """Move a lever, and any others that it needs, until nothing is lost or it is given up."""
        targets: Targets = {}
        attempts: Counter[Lever] = Counter()
        moves, last_loss = _moves_against(self._findings, first, targets), 1.0
        while moves:
            is_repeat = moves.keys() <= targets.keys()
            for lever, wanted in moves.items():
                headroom = HEADROOMS[min(attempts[lever], len(HEADROOMS) - 1)]
                targets[lever] = _beyond([*wanted, targets.get(lever, wanted[0])], lever, headroom)
                if targets[lever].value > lever.most(self._problem):
                    return
            attempts.update(moves.keys())
            outcome = self._try(remedy := self._changes(targets), targets)
            if outcome is None or self.trials.spent:
                return
            if isinstance(outcome, LimitError):
                moves = _moves_past(outcome, changed(self._problem, remedy))
                continue
            loss = outcome.predicted.loss_share
            moves = _moves_against(Findings(outcome), first, targets)
            if is_repeat and loss > STALLED * last_loss and moves.keys() <= {first}:
                return
            last_loss = loss

    def _try(self, remedy: Remedy, targets: Targets) -> Plan | LimitError | None:
        """Plan with some changes, if they could be a new remedy, and keep them if they are one.

        Returns the plan or the refusal that stands in their way, if there is one.
        """
        names = {change.name for change in remedy}
        if len(names) < len(remedy):  # two levers want different things of one setting
            return None
        for found, _, _ in self._found:
            if len(found) < len(remedy) or {change.name for change in found} == names:
                return None
        outcome = self.trials.plan(remedy)
        if isinstance(outcome, Plan) and not outcome.predicted.loss_share:
            self._found.append(_Found(remedy, targets, is_safe(outcome)))
            return None
        return outcome

    def _shrunk(self, found: _Found) -> Remedy:
        """A remedy of one lever, with a smaller value if that does as well.

        Most estimates are close. But a planner that can revisit sensors may need far less than one
        pass does, and a planner that leaves sensors out may need far less than a tour of them all.
        """
        if self._problem.needs_timetable and len(found.targets) == 1:
            return self._bisected(found)
        remedy, rough = found.remedy, {CauseKind.LEFT_OUT}
        if self._planner in ADAPTIVE_PLANNERS:
            rough.add(CauseKind.SLOW_ROBOT)
        if len(found.targets) != 1 or any(cause.kind not in rough for cause in self._causes):
            return remedy
        ((lever, (value, sensors)),) = found.targets.items()
        while (value := value * SHRINK) > lever.present(self._problem, sensors):
            smaller = self._changes({lever: Target(value, sensors)})
            if not found.is_matched_by(self.trials.plan(smaller)):
                break
            remedy = smaller
        return remedy

    def _bisected(self, found: _Found) -> Remedy:
        """A remedy of one lever, moved back towards its present value while that does as well.

        Estimates for a timetable are rough, as its cycle changes by whole days and trips.
        """
        remedy, ((lever, (enough, sensors)),) = found.remedy, found.targets.items()
        too_little = lever.present(self._problem, sensors)
        while (
            too_little and abs(math.log(enough / too_little)) > PRECISION and not self.trials.spent
        ):
            value = math.sqrt(enough * too_little)
            smaller = self._changes({lever: Target(value, sensors)})
            is_futile = self._fills_between_visits(smaller, found.keeps_reserve)
            if not is_futile and found.is_matched_by(self.trials.plan(smaller)):
                remedy, enough = smaller, value
            else:
                too_little = value
        return remedy

    def _fills_between_visits(self, remedy: Remedy, keep_reserve: bool) -> bool:
        """Whether a buffer that now fills in the night, or while its radio sleeps, still would.

        Such a remedy cannot work, so it is not planned. Planning it would be slow, as the plan
        would have hundreds of trips a day.
        """
        filling = [each.sensors for each in self._causes if each.kind in LONG_GAPS]
        if not filling:
            return False
        sensors, problem = np.concatenate(filling), changed(self._problem, remedy)
        gaps = np.maximum(night(problem), sleep_times(problem, sensors))
        room = problem.safe_buffer if keep_reserve else problem.field.buffer
        return bool((problem.field.rate[sensors] * gaps > room[sensors]).any())

    def _changes(self, targets: Targets) -> Remedy:
        changes = (lever.change(self._problem, target) for lever, target in targets.items())
        return (*self._preamble, *changes)


def _moves_against(findings: Findings, first: Lever, moved: Collection[Lever]) -> Moves:
    """A move against each cause; none at all if one of the causes has no lever that can help.

    To begin with, the causes that `first` is for must get that lever. Otherwise a cause gets a
    lever that is already in use if it can, so that a remedy has few changes.
    """
    moves: Moves = {}
    causes = findings.causes
    pressing = [each for each in causes if each.kind in first.kinds or each.kind not in KNOCK_ON]
    for cause in pressing or causes:
        in_use = [first, *moved, *moves]
        unused = [lever for lever in LEVERS if all(lever.name != each.name for each in in_use)]
        is_for_first = cause.kind in first.kinds and first not in moved
        for lever in [first] if is_for_first else [*in_use, *unused]:
            if cause.kind in lever.kinds and (target := findings.estimate(lever, cause)):
                moves.setdefault(lever, []).append(target)
                break
        else:
            return {}
    return moves


def _moves_past(refusal: LimitError, problem: Problem) -> Moves:
    """The move that lifts the limit on a round which a planner could not keep to, if any does."""
    broken, _, _ = str(refusal).partition(". ")  # its first sentence names the limit's flag
    for lever in LEVERS:
        is_named = f"--{lever.name.replace('_', '-')}" in broken
        if refusal.excess and lever.raises and is_named:
            return {lever: [Target(lever.present(problem, NO_SENSORS) * refusal.excess)]}
    return {}


def _beyond(targets: Sequence[Target], lever: Lever, headroom: float) -> Target:
    """One target that goes beyond all of several, by a factor, and has all their sensors."""
    values, sensors = zip(*targets, strict=True)
    value = max(values) * headroom if lever.raises else min(values) / headroom
    return Target(float(value), np.unique(np.concatenate(sensors)))
