"""The tours on a plan's map: a colour for each round, or for each robot of a fleet."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from wsn_mobile_sink.formats.plan.features import own_depots
from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.plan import Plan, RobotPlan, Round

# Colours that stay apart without colour vision. report.css has the robots' too.
TOUR = "#0072b2"
ROUND_COLOURS = (TOUR, "#b5528a", "#b87d00", "#4b2991", "#56b4e9")
ROBOT_COLOURS = (TOUR, "#a06d00", "#b5528a", "#5b35a8", "#6b7a00", "#8c4a2f", "#1f87a5", "#555555")
MAX_ROUNDS, TOUR_ARROWS = 40, 14
ARROW_PLACE = 0.6  # of the way along: in the middle, the arrows out and back would coincide
_NAMED = 3  # robots on one tour that a legend names


def draw_tours(axes: Axes, plan: Plan) -> None:
    """Draw up to `MAX_ROUNDS` rounds of each robot, and any depots away from the base station."""
    if not plan.robots:
        _draw_rounds(axes, plan.rounds)
        return
    # Robots that follow one another would hide each other's lines, so they have one between them.
    teams: dict[bytes, list[RobotPlan]] = {}
    for robot in plan.robots:
        key = b"".join(round_.waypoints.points.tobytes() for round_ in robot.plan.rounds)
        teams.setdefault(key, []).append(robot)
    depots = own_depots(plan)
    for team in teams.values():
        colour = ROBOT_COLOURS[plan.robots.index(team[0]) % len(ROBOT_COLOURS)]
        names = [robot.name for robot in team]
        label = (
            ", ".join(names) if len(names) <= _NAMED else f"{names[0]} and {len(names) - 1} more"
        )
        rounds = team[0].plan.rounds[:MAX_ROUNDS]
        arrows = max(TOUR_ARROWS // (len(teams) * len(rounds)), 1)
        for number, round_ in enumerate(rounds):
            _draw_tour(axes, round_, colour, None if number else label, arrows, len(teams))
        if (depot := depots.get(names[0])) is not None:
            axes.plot(*depot, "s", color=colour, markersize=9, markeredgecolor="black", zorder=5)
        if len(plan.robots) > len(ROBOT_COLOURS):  # the colours repeat, so they are not enough
            points = rounds[0].waypoints.points
            box = {"boxstyle": "round", "facecolor": "white", "edgecolor": colour, "alpha": 0.9}
            place = points[norm(points - np.median(points, axis=0)).argmin()]
            axes.annotate(label, tuple(place), ha="center", fontsize=8, bbox=box, zorder=6)


def _draw_rounds(axes: Axes, rounds: Sequence[Round]) -> None:
    """Give each round a colour. If there are too few colours, all rounds but the first are pale."""
    coloured = rounds if len(rounds) <= len(ROUND_COLOURS) else rounds[:1]
    for number, (round_, colour) in enumerate(zip(coloured, ROUND_COLOURS, strict=False), start=1):
        label = f"round {number}" if len(rounds) > 1 else "tour"
        _draw_tour(axes, round_, colour, label, TOUR_ARROWS // len(coloured))
    if pale := [round_.waypoints.points for round_ in rounds[len(coloured) : MAX_ROUNDS]]:
        widths, label = [0.6 * _tour_width(each) for each in pale], f"rounds 2 to {len(pale) + 1}"
        tours = LineCollection(pale, colors=TOUR, linewidths=widths, alpha=0.35, label=label)
        axes.add_collection(tours)


def _draw_tour(
    axes: Axes, round_: Round, colour: str, label: str | None, arrows: int, tours: int = 1
) -> None:
    points, longest = round_.waypoints.points, np.argsort(-round_.waypoints.legs)[:arrows]
    width = _tour_width(points, tours)
    axes.plot(*points.T, color=colour, linewidth=width, label=label, zorder=3)
    draw_arrows(axes, points[np.column_stack([longest, longest + 1])], colour, size=0.12)


def _tour_width(points: Points, tours: int = 1) -> float:
    """Lines are thin if so many tours like this one would crowd the map."""
    return 1.8 if len(points) * tours < 1000 else 0.4 if tours == 1 else 0.8


def draw_arrows(axes: Axes, segments: Floats, colour: str, size: float, zorder: int = 3) -> None:
    """Draw an arrowhead, `size` inches long, on each of `segments` (n, 2, 2)."""
    steps = segments[:, 1] - segments[:, 0]
    directed = norm(steps) > 0
    if directed.any():
        axes.quiver(
            *(segments[:, 0] + ARROW_PLACE * steps)[directed].T,
            *(steps[directed] / norm(steps[directed])[:, np.newaxis]).T,
            color=colour,
            pivot="middle",
            units="inches",
            scale_units="inches",
            scale=1 / size,
            width=size / 5,  # a head is five widths long, so that no shaft is left
            headwidth=4,
            zorder=zorder,
        )
