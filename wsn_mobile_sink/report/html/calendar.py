"""The timetable in a plan's report: a calendar of the trips, a curve of the charge, and a table.

The drawings are inline SVG whose x coordinates are percentages, so that they stretch with the page
while their text keeps its size.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats.plan.timetable import timelines, timetable_caption, timetable_rows
from wsn_mobile_sink.formats.wording import clock_time, counted
from wsn_mobile_sink.model.plan import Plan, RobotPlan
from wsn_mobile_sink.model.windows import DAY
from wsn_mobile_sink.report.html.markup import table, tag
from wsn_mobile_sink.report.html.sections import robot_class
from wsn_mobile_sink.sim.timeline import TimedTrip, Timeline

MAX_TRIPS, MAX_DAYS = 200, 31  # that are shown; the robots of a fleet divide them
MIN_TRIPS = 50  # of each robot
MAX_UNFOLDED = 2  # robots
ROW, AXIS, CHART = 26, 22, 130  # px of a day, of the labels under a drawing, and of the curve
CURVE = 1000  # units across the curve; Chromium blurs one that is stretched far
NAME = 16  # px of a robot's name
LEFT, WIDTH = 14.0, 82.0  # % of the drawing that come before the plot, and that it takes
TICKS = [60.0 * minutes for minutes in (1, 5, 15, 30, 60, 180, 360, 720)]  # s; then whole days
MOST_TICKS = 5


class _Timetable(NamedTuple):
    part: RobotPlan
    timeline: Timeline
    colour: str  # a class in report.css

    def named(self, text: str) -> str:
        return f"{self.part.name}: {text}" if self.part.name else text


def timetable_section(plan: Plan) -> Element | None:
    """None unless the plan has trips that a battery, the clock or the least driving times."""
    numbers = {part.name: number for number, part in enumerate(plan.parts)}
    robots = [_Timetable(*each, robot_class(numbers[each[0].name])) for each in timelines(plan)]
    if not robots:
        return None
    most = max(MAX_TRIPS // len(robots), MIN_TRIPS)
    captions, rows = [], []
    for robot in robots:
        caption = robot.named(timetable_caption(robot.part.plan, robot.timeline))
        captions.append(
            caption + f"; the first {most} are shown" * (len(robot.timeline.trips) > most)
        )
        headings, *own = timetable_rows(robot.part.plan, robot.timeline, most)
        rows.append(table(headings, own))
    charges = [_charge(robot) if robot.part.plan.problem.battery else None for robot in robots]
    if plan.robots:  # the calendar shows them all, and each one's charge and trips can be unfolded
        unfolded = {"open": ""} if len(robots) <= MAX_UNFOLDED else {}
        details = [
            tag("details", tag("summary", caption), charge, trips, **unfolded)
            for caption, charge, trips in zip(captions, charges, rows, strict=True)
        ]
        return tag(
            "section", tag("h2", "The timetable"), _calendar(robots, most), *details, id="timetable"
        )
    heading = tag("h2", "The timetable ", tag("span", captions[0], class_="hint"))
    return tag("section", heading, _calendar(robots, most), charges[0], rows[0], id="timetable")


def _calendar(robots: Sequence[_Timetable], most: int) -> Element:
    """A row for each day and robot with a trip. A cycle under a day has a row of its own length."""
    cycle = max(robot.timeline.cycle for robot in robots)
    span = DAY if cycle > DAY / 2 else cycle + max(robot.timeline.start for robot in robots)
    bars: dict[tuple[int, int], list[tuple[float, float, str]]] = {}
    for number, robot in enumerate(robots):
        for trip in islice(_trips_in(robot.timeline, cycle), most):
            times = " to ".join(clock_time(time)[1] for time in (trip.leaves, trip.returns))
            title = f"{times}: {counted(len(trip.sensors), 'sensor')}, {trip.metres:,.0f} m"
            for day in range(int(trip.leaves // span), math.ceil(trip.returns / span)):
                start, end = max(trip.leaves - day * span, 0), min(trip.returns - day * span, span)
                if span == DAY or not day:
                    bars.setdefault((day, number), []).append((start / span, end / span, title))
    days = sorted({day for day, _ in bars})
    shown, parts = days[: max(MAX_DAYS // len(robots), 1)], []
    rows = [key for key in sorted(bars) if key[0] in shown]
    pitch = ROW + NAME * bool(robots[0].part.name)
    for row, (day, number) in enumerate(rows):
        robot, top = robots[number], (row + 1) * pitch - ROW + 2
        hours = robot.part.plan.problem.work_hours
        if robot.part.name:  # over its bar, as a phone has no room for it at the side
            parts.append(tag("text", robot.part.name, x=_x(0), y=str(top - 3)))
        if not row or rows[row - 1][0] != day:
            parts.append(_label(f"Day {day + 1}", top + 16))
        parts.append(_bar(0, 1, top, "at-base"))
        for opens in () if hours.is_always else (hours.offset - DAY, hours.offset):
            if (closes := min((opens + hours.length) / DAY, 1.0)) > 0:
                parts.append(_bar(max(opens / DAY, 0.0), closes, top, "hours"))
        kind = f"trip {robot.colour}"
        parts += [_bar(start, end, top, kind, title) for start, end, title in bars[day, number]]
    has_hours = any(not robot.part.plan.problem.work_hours.is_always for robot in robots)
    caption = "The trips" + ", within the working hours (light)" * has_hours
    caption += f", on the first {counted(len(shown), 'day')} that have any" * (days != shown)
    height = len(rows) * pitch
    return _figure(caption, height, *parts, *_axis(0.0, span, height))


def _trips_in(timeline: Timeline, seconds: float) -> Iterator[TimedTrip]:
    """A robot's trips in as many of its cycles as begin within `seconds`."""
    for number in range(math.ceil(seconds / timeline.cycle - 1e-6)):
        later = number * timeline.cycle
        for trip in timeline.trips:
            yield trip._replace(leaves=trip.leaves + later, returns=trip.returns + later)


def _charge(robot: _Timetable) -> Element:
    plan, timeline = robot.part.plan, robot.timeline
    times, charges = timeline.charge_curve()
    shares, reserve = (times - timeline.start) / timeline.cycle, plan.problem.robot.battery_reserve

    def y(charge: float) -> float:
        return round(8 + (1 - charge) * (CHART - 8), 1)

    parts = []
    for level in (0.0, 0.5, 1.0):
        parts += [_label(f"{level:.0%}", y(level) + 4), _line(0, y(level), 1, y(level), "grid")]
    points = " ".join(
        f"{CURVE * x:.2f},{y(charge)}" for x, charge in zip(shares, charges, strict=True)
    )
    curve = tag(
        "svg",
        tag("polyline", points=points, class_="charge"),
        x=_x(0),
        width=f"{WIDTH}%",
        height=str(CHART),
        viewBox=f"0 0 {CURVE} {CHART}",
        preserveAspectRatio="none",
    )
    parts += [*_axis(timeline.start, timeline.cycle, CHART), curve]
    parts += [_line(0, y(reserve), 1, y(reserve), "reserve")] * bool(reserve)
    caption = f"The robot's charge, at least {max(timeline.lowest_charge, 0.0):.0%}"
    return _figure(
        caption + f"; the dashed line is the reserve of {reserve:.0%}" * bool(reserve),
        CHART,
        *parts,
    )


def _axis(start: float, span: float, height: int) -> Iterator[Element]:
    """Lines at round times, labelled with the time of day, or with the day where that begins."""
    days = DAY * math.ceil(span / DAY / MOST_TICKS / 1.5)
    step = next((each for each in TICKS if span / each <= MOST_TICKS), days)
    for number in range(math.ceil(start / step), math.floor((start + span) / step + 1e-9) + 1):
        share, (day, time) = (number * step - start) / span, clock_time(number * step)
        text = f"Day {day}" if span > DAY + 1 and time == "00:00" else time
        yield _line(share, 0, share, height + 4, "grid")
        yield tag("text", text, x=_x(share), y=str(height + AXIS - 4), text_anchor="middle")


def _figure(caption: str, height: int, *parts: Element) -> Element:
    size = {"width": "100%", "height": str(height + AXIS)}
    drawing = tag("svg", *parts, role="img", aria_label=caption, **size)
    return tag("figure", tag("figcaption", caption, class_="hint"), drawing)


def _x(share: float) -> str:
    return f"{LEFT + WIDTH * share:.3f}%"


def _label(text: str, y: float) -> Element:
    return tag("text", text, x=f"{LEFT}%", dx="-8", y=str(y), text_anchor="end")


def _line(x1: float, y1: float, x2: float, y2: float, kind: str) -> Element:
    return tag("line", x1=_x(x1), y1=str(y1), x2=_x(x2), y2=str(y2), class_=kind)


def _bar(start: float, end: float, top: int, kind: str, title: str | None = None) -> Element:
    width, tip = f"{max(WIDTH * (end - start), 0.15):.3f}%", tag("title", title) if title else None
    return tag("rect", tip, x=_x(start), y=str(top), width=width, height=str(ROW - 4), class_=kind)
