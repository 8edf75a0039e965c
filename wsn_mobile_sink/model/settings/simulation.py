"""The settings of `simulate`: how long to simulate, and which faults to inject."""

from dataclasses import dataclass

from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.model.settings.table import SettingsTable, setting
from wsn_mobile_sink.model.settings.values import between, non_negative, switch, whole
from wsn_mobile_sink.model.windows import DAY

DEFAULT_CYCLES = 10


# fmt: off
@dataclass(frozen=True, kw_only=True)
class SimulationLength(SettingsTable):
    """How long to simulate, in rounds or in days."""

    rounds: int | None = setting(None, whole(1), "N", "length",
        "How many rounds to play from empty buffers. By default the whole plan, "
        f"{DEFAULT_CYCLES} times.")
    days: float | None = setting(None, between(1 / DAY, 1e6), "days", "length",
        "Play the rounds that fill so many days.")


@dataclass(frozen=True, kw_only=True)
class Batteries(SettingsTable):
    """What becomes of a sensor whose battery is empty. By default it goes on working."""

    sensors_die: bool = setting(False, switch, "", "batteries",
        "A sensor dies when its battery is empty. With no length given, play until no more die.")
    mend_routes: bool = setting(False, switch, "", "batteries",
        "Sensors find new routes round those that have died. It implies --sensors-die.")


@dataclass(frozen=True, kw_only=True)
class Faults(FadingSettings):
    """The faults of a Monte Carlo simulation, and the number of seeded missions to run."""

    lateness: float = setting(0.0, between(0, 10), "share", "faults",
        "How much longer the driving takes: in each round, from half to 1.5 times this.")
    position_error: float | None = setting(None, non_negative, "m", "faults",
        "How far the robot may be from where it thinks it is. By default what the plan allows for.")
    bursts: float = setting(0.0, between(0, 1), "share", "faults",
        "The chance that a sensor, in any one round, makes data faster.")
    burst_factor: float = setting(5.0, between(1, 1e6), "N", "faults",
        "How many times faster a sensor makes data in a burst.")
    dead_sensors: float = setting(0.0, between(0, 1), "share", "faults",
        "The chance that a sensor is dead all through a mission.")
    seeds: int = setting(100, whole(1, 1e6), "N", "faults",
        "How many missions to play.")
    seed: int = setting(0, whole(0), "N", "faults",
        "The seed of the first mission.")
# fmt: on
