"""A plan's trips as the rows of a timetable, for the command's summary and the report."""

from wsn_mobile_sink.formats.wording import clock_time, counted, hours_and_minutes
from wsn_mobile_sink.model.plan import Plan, RobotPlan
from wsn_mobile_sink.model.windows import DAY
from wsn_mobile_sink.sim.timeline import Timeline


def timelines(plan: Plan) -> list[tuple[RobotPlan, Timeline]]:
    """The parts that have trips which a battery, the clock or the least driving times."""
    timed = [part for part in plan.parts if part.plan.problem.needs_timetable]
    return [(part, timeline) for part in timed if (timeline := Timeline.of(part.plan)).trips]


def longest_trip(plan: Plan) -> float | None:
    """Its seconds, if every robot has a timetable. A round's own times then include long rests."""
    timetables = timelines(plan)
    if len(timetables) < len(plan.parts):
        return None
    return max(trip.returns - trip.leaves for _, timeline in timetables for trip in timeline.trips)


def timetable_caption(plan: Plan, timeline: Timeline) -> str:
    """For one robot's plan, such as "6 trips in every 2 days, in clock times (Europe/London)"."""
    days, zone = timeline.cycle / DAY, plan.problem.settings.timezone
    every = hours_and_minutes(timeline.cycle)
    if abs(days - round(days)) < 1e-6 and round(days):
        every = "day" if round(days) == 1 else counted(round(days), "day")
    clock = "in clock times" + f" ({zone})" * bool(zone)
    times = clock if plan.problem.keeps_clock else "in times from the start"
    return f"{counted(len(timeline.trips), 'trip')} every {every}, {times}"


def timetable_rows(plan: Plan, timeline: Timeline, most: int) -> list[tuple[str, ...]]:
    """The headings, and a row for each of the first `most` trips."""
    with_seconds = any(trip.returns - trip.leaves < 600 for trip in timeline.trips[:most])
    rows: list[tuple[str, ...]] = [
        ("Day", "Leaves", "Returns", "Away", "Distance", "Sensors", "Charge")
    ]
    for trip in timeline.trips[:most]:
        day, leaves = clock_time(trip.leaves, with_seconds=with_seconds)
        last_day, returns = clock_time(trip.returns, with_seconds=with_seconds)
        rows.append(
            (
                str(day),
                leaves,
                returns + f" (day {last_day})" * (last_day > day),
                hours_and_minutes(trip.returns - trip.leaves),
                f"{trip.metres:,.0f} m",
                f"{len(trip.sensors):,}",
                f"{trip.charge_before:.0%} to {max(trip.charge_after, 0.0):.0%}",
            )
        )
    return rows if plan.problem.battery else [row[:-1] for row in rows]
