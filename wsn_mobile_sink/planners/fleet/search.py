"""The search for the best plan with a given set of robots.

It first gives each robot a tour of its own. Unless that is safe with one visit to each sensor, it
tries the other groupings whose estimates promise most. Relays come last, as they do in `auto`.
Divisions are corrected by their parts' real results.

Trials count their steps, so that they are quick even under a long time limit. `finishing` spends
the rest of the budget on the one that is chosen.
"""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.fleet import FleetRobot
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.planners.fleet.division import Divider, Division
from wsn_mobile_sink.planners.fleet.methods import Method
from wsn_mobile_sink.planners.fleet.parts import Job, PartPlanner, jobs_in, jobs_of, portion
from wsn_mobile_sink.planners.fleet.sectors import nearest_depots, sectors
from wsn_mobile_sink.planners.fleet.sites import Abilities, FleetSites
from wsn_mobile_sink.planners.fleet.teams import in_teams, other_groupings
from wsn_mobile_sink.planners.fleet.trial import Trial
from wsn_mobile_sink.planners.objective import uses_relays
from wsn_mobile_sink.tours.search_budget import SearchBudget

SMALL_FIELD = 300  # sensors; in a larger one, trials get less than the usual search budget
FEW_SENSORS = 10  # with which even an estimate gets the usual search budget
LEAST_EFFORT = 0.15  # of the usual search budget, for a trial
TIMETABLE_EFFORT = 0.1  # the same under a battery or a clock, where a part takes seconds
ESTIMATE, CORRECTION = 0.05, 0.2  # of the search across tours: to judge a grouping; to correct one
CORRECTION_STEPS = (1.0, 0.7, 0.4)  # one for each correction
GREAT_LOSS = 0.03  # a share of the data that further corrections would not save
MAX_GROUPINGS = 24  # that are estimated in a small field
MAX_GROUPING_TRIALS = 4

Robots = Sequence[FleetRobot]


class FleetSearch:
    """Plans `problem` with any of `robots`. Work that two sets of them share is done once."""

    def __init__(self, problem: Problem, method: Method, robots: Robots) -> None:
        self.problem, self.method, self.robots = problem, method, tuple(robots)
        self.abilities = Abilities(problem)
        self.breadth = max(min(SMALL_FIELD / max(len(problem.field), 1), 1.0), LEAST_EFFORT)
        """The share of the usual number of trials that there is time for."""
        self.has_timetables = any(self.abilities.alone(robot).needs_timetable for robot in robots)
        self.effort = min(self.breadth, TIMETABLE_EFFORT) if self.has_timetables else self.breadth
        """The share of the usual search budget that a trial's parts get."""
        self._estimating = min(max(FEW_SENSORS / max(len(problem.field), 1), ESTIMATE), 1.0)
        self._dividers: dict[Hashable, Divider] = {}
        self._refusals: list[LimitError] = []
        self._as_given = self._no_relays = PartPlanner(self.abilities, method, time_limit=None)
        if method.relays_as_last_resort:
            self._no_relays = PartPlanner(self.abilities, method, time_limit=None, max_hops=0)
        self.beyond_help = self.divider(robots).sites.beyond_help

    def best(self, robots: Robots, budget: SearchBudget) -> Trial:
        """The best trial with these robots. Raises LimitError if the planner refuses them all."""
        self._refusals.clear()
        budget = self._counting(budget)
        if self.method.is_published:
            trials = self._try(self._as_given, self.sector_jobs(robots), budget)
        else:
            trials = self._direct(robots, portion(budget, 0.6))
            if self._may_gain_by_relays(trials) and not (trials and budget.spent):
                trials += self._with_relays(robots, trials, budget)
        if not trials:
            raise self._refusals[0]
        return self.first(trials)

    def first(self, trials: Iterable[Trial]) -> Trial:
        """The trial that serves the planner's aims best, and of equals that with fewest robots."""
        return min(trials, key=lambda each: (self.method.rank(each.plan), len(each.plan.parts)))

    def divider(self, robots: Robots) -> Divider:
        """The divider of the sites that these robots must visit, if sensors relay only at need."""
        if (kinds := frozenset(map(self.abilities.kind, robots))) not in self._dividers:
            self._dividers[kinds] = Divider(FleetSites.direct(self.abilities, robots))
        return self._dividers[kinds]

    def estimate(self, robots: Robots, budget: SearchBudget, team_size: int = 1) -> Division:
        """A quick division among teams of up to so many like robots."""
        quick = portion(self._counting(budget), 0.1).share(self._estimating)
        return self.divider(robots).divide(in_teams(self.abilities, robots, team_size), quick)

    def sector_jobs(self, robots: Robots) -> list[Job]:
        sites = FleetSites.direct(self.abilities, robots, to_base=False)
        return jobs_of(sites, in_teams(self.abilities, robots), sectors(sites, robots))

    def _counting(self, budget: SearchBudget) -> SearchBudget:
        """A trial's budget of steps, which is cut off at the deadline."""
        cutoff = min(budget.cutoff, budget.deadline or math.inf)
        return replace(budget, deadline=None, cutoff=cutoff, scale=budget.scale * self.breadth)

    def _direct(self, robots: Robots, budget: SearchBudget) -> list[Trial]:
        """The trials of dividing the sensors themselves, and not trees of relays."""
        divider, alone = self.divider(robots), in_teams(self.abilities, robots)
        parts = self._as_given if divider.sites.routes.hops.any() else self._no_relays
        split = divider.divide(alone, portion(budget, 0.15))
        if len(robots) == 1:
            return self._try(parts, split, budget)
        trials = [] if split.is_hopeless else self._balanced(parts, split, portion(budget, 0.6))
        if self.problem.settings.drives_least and not budget.spent:
            nearest = jobs_of(divider.sites, alone, nearest_depots(divider.sites, robots))
            trials += self._try(parts, nearest, portion(budget, 0.5)) if len(nearest) > 1 else []
        longest = math.inf
        if trials and trials[0].is_safe and not self.problem.settings.slowest:
            if split.fill <= 1 or not trials[0].is_one_round_each:
                return trials
            longest = trials[0].plan.predicted.tour_time
        if trials and self.problem.limits.age < divider.sites.overflow_time.min(initial=math.inf):
            return trials  # --max-age binds first, and longer tours only make data older
        front = self._promising(robots, longest, portion(budget, 0.3))
        others = list(self._along_front(parts, front, portion(budget, 0.6)))
        if split.is_hopeless and not any(each.is_safe for each in others):
            others += [] if others and budget.spent else self._try(parts, split, budget)
        if not others:
            return trials
        best = self.first(others)
        is_winner = self.first([*trials, best]) is best
        return [*trials, self._corrected(parts, best, budget) if is_winner else best]

    def _balanced(
        self, parts: PartPlanner, division: Division, budget: SearchBudget
    ) -> list[Trial]:
        """A list of the division's trial after its corrections; empty if the planner refuses it."""
        trials = self._try(parts, division, portion(budget, 0.6))
        return [self._corrected(parts, each, budget) for each in trials]

    def _promising(self, robots: Robots, longest: float, budget: SearchBudget) -> list[Division]:
        """The other groupings that none beats in both fill and time, the least fill first.

        Their cycles are all shorter than `longest` seconds.
        """
        divider = self.divider(robots)
        groupings = other_groupings(self.abilities, robots, divider.sites.overflow_time)
        most = math.ceil(MAX_GROUPINGS * self.breadth)
        divisions = [
            divider.divide(teams, budget.share(self._estimating))
            for teams in groupings[:most]
            if not budget.spent
        ]
        front = []
        for division in sorted(divisions, key=lambda each: each.fill):
            if division.longest < longest:
                longest = division.longest
                front.append(division)
        return front

    def _along_front(
        self, parts: PartPlanner, front: list[Division], budget: SearchBudget
    ) -> Iterator[Trial]:
        """Bisect for the last of the divisions that is safe, starting where the estimates say."""
        safe, unsafe = -1, len(front)
        probe = max(sum(each.fill <= 1 for each in front) - 1, 0)
        if self.problem.settings.slowest:  # the least fill allows the least speed
            probe, unsafe = 0, min(unsafe, 2)
        untried = list(range(len(front)))
        most = 1 if self.has_timetables else MAX_GROUPING_TRIALS
        for tried in range(min(most, len(front))):
            if budget.spent or (tried >= 2 and front[probe].is_hopeless):
                return
            division = front[probe].divider.improve(front[probe], portion(budget, 0.15))
            yield from (trials := self._try(parts, division, portion(budget, 0.5)))
            untried.remove(probe)
            if trials and trials[0].is_safe:
                safe = probe
            else:
                unsafe = min(unsafe, probe)
            while safe >= 0 and unsafe - safe > 1 and front[unsafe - 1].is_hopeless:
                unsafe -= 1
            if unsafe - safe > 1:
                probe = (safe + unsafe) // 2
            elif safe < 0 and untried:  # repeated visits may save one whose estimate is worse
                probe = untried[0]
            else:
                return

    def _corrected(self, parts: PartPlanner, best: Trial, budget: SearchBudget) -> Trial:
        """Move sites away from the teams that did worst, for as long as that may help."""
        for step in CORRECTION_STEPS[: math.ceil(len(CORRECTION_STEPS) * self.breadth)]:
            weights, division = best.corrected_weights(step), best.division
            if weights is None or division is None or budget.spent:
                break
            searching = portion(budget, 0.15).share(CORRECTION)
            moved = division.divider.improve(division, searching, weights)
            best = self.first([best, *self._try(parts, moved, portion(budget, 0.5))])
            if best.avoidable_loss > GREAT_LOSS or self.has_timetables:
                break
        return best

    def _may_gain_by_relays(self, trials: list[Trial]) -> bool:
        method, problem = self.method, self.problem
        loses = all(each.avoidable_loss for each in trials)
        is_wanted = method.relays_by_choice or (method.relays_as_last_resort and loses)
        return is_wanted and problem.settings.max_hops != 0 and links(problem.field)[:, :-1].nnz > 0

    def _with_relays(
        self, robots: Robots, direct: list[Trial], budget: SearchBudget
    ) -> list[Trial]:
        """Relays within the parts that are known, and parts made of one robot's routing trees."""
        parts, everyone = self._as_given, np.arange(len(self.problem.field))
        alone = in_teams(self.abilities, robots)
        trials = self._try(parts, [Job(alone[0], everyone)], portion(budget, 0.4))
        if len(robots) == 1:
            return trials
        divisions: list[Division | list[Job]] = [each.jobs for each in direct[:1]]
        if trials and uses_relays(trials[0].plan):
            routes = max(trials[0].plan.parts[0].plan.rounds, key=lambda each: each.repeat).next_hop
            divider = Divider(FleetSites(self.abilities, robots, routes))
            divisions.append(divider.divide(alone, portion(budget, 0.05).share(CORRECTION)))
        divisions += [each.jobs for each in direct[1:]]
        for number, division in enumerate(divisions):
            if not (trials and budget.spent):
                trials += self._try(parts, division, portion(budget, 1 / (len(divisions) - number)))
        return trials

    def _try(
        self, parts: PartPlanner, work: Division | list[Job], budget: SearchBudget
    ) -> list[Trial]:
        """A list of one trial; empty if the planner refuses it."""
        division, jobs = (work, jobs_in(work)) if isinstance(work, Division) else (None, work)
        try:
            made = parts.plan(jobs, budget.share(self.effort / self.breadth))
        except LimitError as refusal:
            self._refusals.append(refusal)
            return []
        return [Trial(made, jobs, division, self.beyond_help)]
