"""The refusal of values so far from any real field's that they must be mistakes.

Such values overflow the scheduler's arithmetic, or take it hours. The bounds are wide on purpose:
a field that merely loses nearly everything is planned, and gets advice.
"""

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.windows import LONGEST_CYCLE, common_period

LONGEST_ROUND = 100 * 365.25 * 86400  # s
SHORTEST_FILL_TIME = 1e-6  # s in which a sensor's own data fills its buffer
GREATEST_RATE = 1e12  # B/s
GREATEST_OVERLOAD = 1e6  # the factor by which a sensor's rate exceeds that of the fastest link


def require_sensible_magnitudes(problem: Problem) -> None:
    """Raise InputError, naming the value, for a time, a rate or a buffer beyond the bounds."""
    field, settings = problem.field, problem.settings
    if (settings.round_time or 0.0) > LONGEST_ROUND:
        raise InputError(
            f"--round-time {settings.round_time:g} is over 100 years; a bare number is in seconds"
        )
    if settings.run_time and settings.charge_time > LONGEST_CYCLE:
        raise InputError(
            f"--charge-time {settings.charge_time:g} is over a year; a bare number is in seconds"
        )
    if settings.run_time and problem.robot.battery_reserve >= 1:
        raise InputError("--battery-reserve 1 leaves nothing of --run-time to drive with")
    if (period := problem.clock_period) and settings.round_time:
        common_period([period, settings.round_time])
    bit_rate = max([settings.bit_rate, *(bits for _, bits in settings.link)])
    if field.rate.max(initial=0.0) > min(GREATEST_OVERLOAD * bit_rate / 8, GREATEST_RATE):
        sensor = field.rate.argmax()
        raise InputError(
            f"sensor {field.ids[sensor]!r} makes {field.rate[sensor]:g} B/s, far more than can "
            f"be planned for on a link of {bit_rate:g} bit/s; check the units of both"
        )
    if (too_small := field.buffer < SHORTEST_FILL_TIME * field.rate).any():
        sensor = too_small.argmax()
        raise InputError(
            f"sensor {field.ids[sensor]!r} fills its buffer of {field.buffer[sensor]:g} B in under "
            f"a microsecond, at {field.rate[sensor]:g} B/s; check the units of both"
        )
