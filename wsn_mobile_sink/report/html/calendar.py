"""The timetable in a plan's report: a calendar of the trips, a curve of the charge, and a table.

The drawings are inline SVG whose x coordinates are percentages, so that they stretch with the page
while their text keeps its size.
"""

import math
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats.plan.timetable import timetable_caption, timetable_rows
from wsn_mobile_sink.formats.wording import clock_time, counted
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.windows import DAY
from wsn_mobile_sink.report.html.markup import table, tag
from wsn_mobile_sink.sim.timeline import Timeline

MAX_TRIPS, MAX_DAYS = 200, 31  # that are shown
ROW, AXIS, CHART = 26, 22, 130  # px of a day, of the labels under a drawing, and of the curve
LEFT, WIDTH = 14.0, 82.0  # % of the drawing that come before the plot, and that it takes
TICKS = [60.0 * minutes for minutes in (1, 5, 15, 30, 60, 180, 360, 720)]  # s; then whole days
MOST_TICKS = 5


def timetable_section(plan: Plan) -> Element | None:
    """None unless the plan has trips that a battery, the clock or the least driving times."""
    if not plan.problem.needs_timetable or not (timeline := Timeline.of(plan)).trips:
        return None
    caption = timetable_caption(plan, timeline)
    caption += f"; the first {MAX_TRIPS} are shown" * (len(timeline.trips) > MAX_TRIPS)
    headings, *rows = timetable_rows(plan, timeline, MAX_TRIPS)
    return tag(
        "section",
        tag("h2", "The timetable ", tag("span", caption, class_="hint")),
        _calendar(plan, timeline),
        _charge(plan, timeline) if plan.problem.battery else None,
        table(headings, rows),
        id="timetable",
    )


def _calendar(plan: Plan, timeline: Timeline) -> Element:
    """A row for each day with a trip. A cycle of less than a day has one row of its own length."""
    span = DAY if timeline.cycle > DAY / 2 else timeline.start + timeline.cycle
    bars: dict[int, list[tuple[float, float, str]]] = {}
    for trip in timeline.trips[:MAX_TRIPS]:
        times = " to ".join(clock_time(time)[1] for time in (trip.leaves, trip.returns))
        title = f"{times}: {counted(len(trip.sensors), 'sensor')}, {trip.metres:,.0f} m"
        for day in range(int(trip.leaves // span), math.ceil(trip.returns / span)):
            start, end = max(trip.leaves - day * span, 0.0), min(trip.returns - day * span, span)
            bars.setdefault(day, []).append((start / span, end / span, title))
    days, hours, parts = sorted(bars)[:MAX_DAYS], plan.problem.work_hours, []
    for row, day in enumerate(days):
        top = row * ROW + 2
        parts += [_label(f"Day {day + 1}", top + 16), _bar(0, 1, top, "at-base")]
        for opens in () if hours.is_always else (hours.offset - DAY, hours.offset):
            if (closes := min((opens + hours.length) / DAY, 1.0)) > 0:
                parts.append(_bar(max(opens / DAY, 0.0), closes, top, "hours"))
        parts += [_bar(start, end, top, "trip", title) for start, end, title in bars[day]]
    caption = "The trips" + ", within the working hours (light)" * (not hours.is_always)
    caption += f", on the first {MAX_DAYS} days that have any" * (len(bars) > MAX_DAYS)
    height = len(days) * ROW
    return _figure(caption, height, *parts, *_axis(0.0, span, height))


def _charge(plan: Plan, timeline: Timeline) -> Element:
    times, charges = timeline.charge_curve()
    shares, reserve = (times - timeline.start) / timeline.cycle, plan.problem.robot.battery_reserve

    def y(charge: float) -> float:
        return round(8 + (1 - charge) * (CHART - 8), 1)

    parts = []
    for level in (0.0, 0.5, 1.0):
        parts += [_label(f"{level:.0%}", y(level) + 4), _line(0, y(level), 1, y(level), "grid")]
    points = " ".join(f"{x:.5f},{y(charge)}" for x, charge in zip(shares, charges, strict=True))
    curve = tag(
        "svg",
        tag("polyline", points=points, class_="charge"),
        x=_x(0),
        width=f"{WIDTH}%",
        height=str(CHART),
        viewBox=f"0 0 1 {CHART}",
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
        text = f"Day {day}" if span > DAY and time == "00:00" else time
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
