"""The entry point for a fleet: choose the robots and their parts, and keep them apart."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from wsn_mobile_sink.model.fleet import FleetRobot, like_robots
from wsn_mobile_sink.model.plan import Plan, RobotPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import MAX_ROBOTS
from wsn_mobile_sink.planners.fleet.counts import fewest, with_any_number
from wsn_mobile_sink.planners.fleet.finishing import finished, without_trials
from wsn_mobile_sink.planners.fleet.methods import Method
from wsn_mobile_sink.planners.fleet.notes import count_note, fleet_notes
from wsn_mobile_sink.planners.fleet.parts import PartPlanner
from wsn_mobile_sink.planners.fleet.search import FleetSearch
from wsn_mobile_sink.planners.fleet.separation.timetables import kept_apart
from wsn_mobile_sink.planners.fleet.spacing import teams_of
from wsn_mobile_sink.sim.fleet import fleet_plan
from wsn_mobile_sink.tours.search_budget import SearchBudget

TRIALS, COUNTING = 0.6, 0.85  # shares of a time limit, with a number of robots and without one
BEFORE_SEPARATION = 0.9  # of a time limit, for real robots

Arrangement = Callable[[Sequence[RobotPlan]], list[RobotPlan]]


def plan(problem: Problem, method: Method) -> Plan:
    """Plan for a fleet, with a planner for one robot.

    Under `--robots auto`, the plan's settings have the number that was found. Raises LimitError
    if the planner refuses a part in every division that is tried.
    """
    budget = SearchBudget.of(problem.settings)
    if problem.settings.robots == "auto":
        return _with_fewest(problem, method, budget)
    return with_robots(problem, method, problem.fleet, budget)


def with_robots(
    problem: Problem,
    method: Method,
    robots: Sequence[FleetRobot],
    budget: SearchBudget,
    arrange: Arrangement = list,
) -> Plan:
    """The best plan with any of `robots`, which are some or all of the problem's fleet.

    `arrange` may change the order of the parts' visits, before the robots are kept apart.
    """
    search, searching = FleetSearch(problem, method, robots), _before_separation(problem, budget)
    if method.is_published:
        plans = [PartPlanner(search.abilities, method).plan(search.sector_jobs(robots), searching)]
    elif made := without_trials(search, searching):
        plans = [made]
    else:
        trials = with_any_number(search, searching.time_share(TRIALS))
        first = search.first(trials)
        plans = [finished(search, first, searching), *(t.plan for t in trials if t is not first)]
    # Keeping robots apart costs them time, so one that came second may yet be the best.
    best = _handed_over(search, problem, plans[0], budget, arrange)
    for other in plans[1:]:
        if not budget.is_cut_off and method.rank(other) < method.rank(best):
            best = min(best, _handed_over(search, problem, other, budget, arrange), key=method.rank)
    return best


def _with_fewest(problem: Problem, method: Method, budget: SearchBudget) -> Plan:
    robots = problem.field.fleet or like_robots(MAX_ROBOTS)
    search, searching = FleetSearch(problem, method, robots), _before_separation(problem, budget)
    found = fewest(search, searching.time_share(COUNTING))
    made = finished(search, found.trial, searching)
    count = found.robots if problem.field.fleet else len(made.parts)
    counted = Problem(problem.field, replace(problem.settings, robots=count))
    note = count_note(found, search.beyond_help, len(robots))
    if counted.is_fleet:
        return _handed_over(search, counted, made, budget, notes=[note])
    notes = tuple(fleet_notes(made.parts, 1, [note]))
    return replace(made.parts[0].plan, problem=counted, notes=notes)


def _before_separation(problem: Problem, budget: SearchBudget) -> SearchBudget:
    return budget if problem.robot.ideal else budget.time_share(BEFORE_SEPARATION)


def _handed_over(
    search: FleetSearch,
    problem: Problem,
    made: Plan,
    budget: SearchBudget,
    arrange: Arrangement = list,
    notes: Sequence[str] = (),
) -> Plan:
    """A trial's plan as one of the user's own `problem`, with its robots kept apart."""
    robots = [robot for robot in search.robots if robot.name in {r.name for r in problem.fleet}]
    parts = _for_first_robots(search, problem, robots, made.parts)
    parts, warnings = kept_apart(problem, arrange(parts), budget)
    notes = fleet_notes(parts, len(robots), [*notes, *warnings])
    return fleet_plan(_planner_of(parts), problem, parts, notes)


def _for_first_robots(
    search: FleetSearch, problem: Problem, robots: Sequence[FleetRobot], parts: Sequence[RobotPlan]
) -> list[RobotPlan]:
    """The parts with their true problems, given to the first of like robots and in their order."""
    kind_of = {robot.name: search.abilities.kind(robot) for robot in search.robots}
    waiting: dict[Hashable, list[tuple[RobotPlan, int]]] = {}
    for team in teams_of(parts):
        waiting.setdefault(kind_of[team[0].name], []).extend((part, len(team)) for part in team)
    given = []
    for robot in robots:
        if own := waiting.get(kind_of[robot.name]):
            part, sharing = own.pop(0)
            plan = replace(part.plan, problem=problem.for_robot(robot, part.sensors, sharing))
            given.append(RobotPlan(robot.name, part.sensors, plan))
    return given


def _planner_of(parts: Sequence[RobotPlan]) -> str:
    """The method that made most parts. Any other counts before `auto`'s first resort."""
    counts = Counter(part.plan.planner for part in parts)
    return max(counts, key=lambda name: (name != "close-enough", counts[name]))
