"""The planning settings, which the command line, the Python interface and the nodes share.

This module imports nothing heavy, so that `--help` answers at once.
"""

from dataclasses import dataclass

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings import values
from wsn_mobile_sink.model.settings.table import SettingsTable, setting
from wsn_mobile_sink.model.settings.values import (
    between,
    non_negative,
    positive,
    switch,
    text,
    whole,
)

SHORTEST_ROUND = 1.0  # s
MIN_SPEED = 0.001  # m/s
MAX_ROBOTS = 100


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Settings(SettingsTable):
    """All that a plan depends on besides its field. Names are the flags', with underscores.

    Values may be given as text, with a unit: `round_time="12h"`. An invalid one raises
    `InputError`, which names its flag.
    """

    planner: str = setting("auto", values.name, "NAME", "planning",
        "The method that makes the plan.")
    slowest: bool = setting(False, switch, "", "planning",
        "Drive at the least speed, up to --speed, that loses nothing.")
    round_time: float | None = setting(None, between(SHORTEST_ROUND), "s", "planning",
        "How long every round lasts. The robot rests at the base for any time that is left.")
    max_length: float | None = setting(None, non_negative, "m", "planning",
        "The longest round that the robot may drive.")
    max_hops: int | None = setting(None, whole(0), "N", "planning",
        "The most hops from sensor to sensor on a route. 0 forbids relaying, but not sending "
        "straight to the base. By default any number.")
    robots: int | str | None = setting(None, values.whole_or_auto(1, MAX_ROBOTS), "N|auto",
        "planning",
        "The most robots to use; auto finds the fewest that lose nothing. By default one, or all "
        "of --fleet.")
    time_limit: float | None = setting(None, positive, "s", "planning",
        "How long planning may take, with reading and writing. Without it, one seed always gives "
        "the same plan.")
    seed: int = setting(0, whole(0), "N", "planning",
        "The seed of every random choice.")

    run_time: float | None = setting(None, between(SHORTEST_ROUND), "s", "time",
        "How long the robot can be away from the base on a full charge.")
    charge_time: float = setting(0.0, non_negative, "s", "time",
        "How long the robot takes at the base to charge from empty to full. 0 is a battery that is "
        "swapped.")
    standing_draw: float = setting(1.0, between(0, 1), "share", "time",
        "The power that the robot draws while it stands away from the base, as a share of what it "
        "draws while driving.")
    work_hours: str | None = setting(None, values.hours, "HH:MM-HH:MM", "time",
        "The hours of each day in which the robot may be away from the base. They may span "
        "midnight.")
    timezone: str | None = setting(None, values.timezone, "NAME", "time",
        "The time zone of --work-hours and --awake, such as Europe/London. By default the robot's "
        "own.")
    max_age: float | None = setting(None, between(SHORTEST_ROUND), "s", "time",
        "The oldest that any data may be when it reaches the base. It implies --least-driving.")
    least_driving: bool = setting(False, switch, "", "time",
        "Drive the least distance a day that loses nothing, and rest at the base.")
    battery_reserve: float = setting(0.15, between(0, 1), "share", "time",
        "The share of a full charge that should be left when the robot gets back to the base.")
    time_reserve: float = setting(0.05, between(0, 0.9), "share", "time",
        "The part of the working hours and of each radio's window that is kept free, in case the "
        "robot is late.")

    rate: float = setting(2.0, non_negative, "B/s", "sensors",
        "How fast a sensor makes data, unless the field file gives its own rate.")
    buffer: float = setting(65536.0, positive, "B", "sensors",
        "How much data a sensor can store, unless the field file gives its own buffer.")
    range: float = setting(20.0, non_negative, "m", "sensors",
        "How far a sensor's radio reaches, unless the field file gives its own range.")
    energy: float = setting(100.0, positive, "J", "sensors",
        "The energy in a sensor's battery, unless the field file gives its own.")
    awake: str | None = setting(None, values.wake_window, "LENGTH/PERIOD+OFFSET", "sensors",
        "When a sensor's radio is on, unless the field file gives its own times: 10min/1h+20min is "
        "ten minutes in every hour, from 20 minutes past. By default always.")
    idle_power: float = setting(0.0, non_negative, "W", "sensors",
        "What every sensor draws all the time, to sense, sleep and listen.")
    harvest_power: float = setting(0.0, non_negative, "W", "sensors",
        "What every sensor harvests, as a mean over days and nights.")
    packet_size: float = setting(134.0, positive, "B", "sensors",
        "The size of a packet, for --mac, for radios that fade and for the methods that count "
        "packets.")

    base: tuple[float, float] | None = setting(None, values.pair, "X,Y", "field file",
        "Where rounds start and end, in the file's own coordinates (LAT,LON for degrees). By "
        "default the row named base, or without one the first sensor's place.")
    id_column: str | None = setting(None, text, "NAME", "field file",
        "The column of ids, by its heading or its number from 1. By default it is found by its "
        "heading.")
    x_column: str | None = setting(None, text, "NAME", "field file",
        "The column of x, easting or longitude, by its heading or its number from 1.")
    y_column: str | None = setting(None, text, "NAME", "field file",
        "The column of y, northing or latitude, by its heading or its number from 1.")
    sheet: str | None = setting(None, text, "NAME", "field file",
        "The sheet of a workbook, by its name or its number from 1. By default the first that "
        "holds positions.")
    crs: str | None = setting(None, text, "CRS", "field file",
        "The file's coordinate system: metres, degrees, or a code such as EPSG:32611. By default "
        "what the file shows, or metres.")
    datum: tuple[float, float] | None = setting(None, values.pair, "X,Y", "field file",
        "The origin of the robot's map frame, in the file's own coordinates (LAT,LON for degrees). "
        "By default the base.")
    obstacles: str | tuple[str, ...] | None = setting(None, values.files, "FILE", "field file",
        "Polygons and lines to keep out of: a geographic file, or a Nav2 map's YAML. "
        "FILE#LAYER or FILE#PROPERTY=VALUE takes a part of it. May be repeated.")
    boundary: str | tuple[str, ...] | None = setting(None, values.files, "FILE", "field file",
        "Polygons to stay inside: a geographic file, as for --obstacles. May be repeated, to "
        "join areas.")
    tracks: str | tuple[str, ...] | None = setting(None, values.files, "FILE", "field file",
        "Lines that the robot keeps to: a geographic file, OpenStreetMap's XML or a Nav2 route "
        "graph. They may have the properties oneway and speed. May be repeated.")
    rows: str | tuple[str, ...] | None = setting(None, values.files, "FILE", "field file",
        "Crop rows, as lines. The robot keeps to the middles of the lanes beside them, and to "
        "the headlands. May be repeated.")
    join_tolerance: float = setting(1.0, between(0, 100), "m", "field file",
        "The widest gap between the end of a track and another track that still joins them.")
    headland: float | None = setting(None, between(0.1, 100), "m", "field file",
        "How far beyond the ends of the rows the robot turns. By default about the rows' spacing.")
    unknown_cells: str | None = setting(None, values.one_of("free", "occupied"), "free|occupied",
        "field file",
        "What the unexplored cells of a Nav2 map count as. By default they are free, with a "
        "warning.")
    fleet: str | None = setting(None, text, "FILE", "field file",
        "A table with a row for each robot: its name, its base, and any settings of its own.")
    coverage: str | None = setting(None, text, "FILE", "field file",
        "Where each sensor is heard, as `wsn-sink coverage` learnt it. It replaces the ranges.")

    ideal: bool = setting(False, switch, "", "robot",
        "Plan for an ideal robot: a point that turns and accelerates at once, with no margins.")
    speed: float = setting(1.0, between(MIN_SPEED), "m/s", "robot",
        "The robot's top speed.")
    acceleration: float = setting(0.5, between(0.001), "m/s²", "robot",
        "How hard the robot speeds up and brakes.")
    turn_rate: float = setting(1.0, between(0.001), "rad/s", "robot",
        "How fast the robot turns.")
    clearance: float = setting(0.6, non_negative, "m", "robot",
        "How far the robot's centre keeps from sensors and obstacles.")
    u_turns: bool | None = setting(None, switch, "", "robot",
        "Let the robot turn back anywhere on a two-way track. By default it may, except in the "
        "lanes of --rows.")
    no_u_turns: bool = setting(False, switch, "", "robot",
        "Let the robot turn back only at junctions, dead ends and the base.")
    position_error: float = setting(0.5, non_negative, "m", "robot",
        "How far the robot may be from where it thinks it is. Uploads are planned this far inside "
        "the radio's range.")
    reserve: float = setting(0.2, between(0, 0.99), "share", "robot",
        "The part of each buffer that is kept free, in case the robot is late.")

    link: tuple[tuple[float, float], ...] = setting((), values.tiers, "M:BITS,...", "radio",
        "The link between a sensor and the robot, as tiers of reach and bit rate: "
        "20m:250kbps,50m:19.2kbps. A reach of 0 is upload on contact. By default one tier: the "
        "sensor's range at --bit-rate.")
    bit_rate: float = setting(250_000.0, positive, "bit/s", "radio",
        "The radio's rate between sensors, and to the robot if there is no --link.")
    mac: str | None = setting(None, values.one_of("802.15.4"), "802.15.4", "radio",
        "Allow for this protocol's headers, acknowledgements and back-off, on packets of "
        "--packet-size. Without it, every bit of the link's rate carries data.")
    send_energy: float = setting(50e-9, non_negative, "J/bit", "radio",
        "What a sensor spends to send a bit, at any distance.")
    amplifier_energy: float = setting(100e-12, non_negative, "J/bit/m²", "radio",
        "What a sensor spends on top of --send-energy, for each bit and times the distance "
        "squared.")
    amplifier_exponent: float = setting(2.0, between(1, 8), "NUMBER", "radio",
        "The power of the distance in the cost of --amplifier-energy, in place of the square.")
    receive_energy: float = setting(50e-9, non_negative, "J/bit", "radio",
        "What a sensor spends to receive a bit.")
    send_power: float | None = setting(None, non_negative, "W", "radio",
        "What a fixed-power radio draws to send. It replaces --send-energy and --amplifier-energy.")
    receive_power: float | None = setting(None, non_negative, "W", "radio",
        "What a fixed-power radio draws to receive. It replaces --receive-energy.")

    bins: int = setting(3, whole(1, 10), "N", "methods",
        "pbs: the bins that sensors are sorted into by how soon they overflow.")
    lookahead: int = setting(1, whole(1, 8), "N", "methods",
        "edf: how many of the earliest deadlines are tried in every order.")
    deadline_weight: float = setting(0.1, between(0, 1), "share", "methods",
        "mwsf: the weight of a sensor's deadline; the rest goes to the time to drive there.")
    combine_only: bool = setting(False, switch, "", "methods",
        "css: stop after combining, with no skipping or substituting.")
    base_on_median: bool = setting(False, switch, "", "methods",
        "rps-lb: move the base to the routing tree's median, since its paper's tour has no base.")
    flood_spanning_tree: bool = setting(False, switch, "", "methods",
        "rps-lb-d: flood only the links of the spanning tree, on which rps-lb routes.")
    fill_tour: bool = setting(False, switch, "", "methods",
        "wrp: pass over a stop that does not fit the tour, and go on until none does.")
    direct_to_stop: bool = setting(False, switch, "", "methods",
        "rp-rotation: a sensor with no route along its level sends straight to the nearest stop, "
        "even beyond its range.")
    rotation_tolerance: float = setting(0.0, non_negative, "NUMBER", "methods",
        "rp-rotation: stop adding rounds when one changes the result by less. 0 takes them all.")
    cycle_rounds: int = setting(1000, whole(1), "N", "methods",
        "rp-rotation, lifetime: the rounds in a cycle, which are shared among its different tours "
        "and routes.")
    max_rounds: int = setting(24, whole(1), "N", "methods",
        "lifetime: the most different rounds, and so routing tables, in a plan.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.u_turns and self.no_u_turns:
            raise InputError("--u-turns and --no-u-turns contradict each other; give one of them")

    def allows_u_turns(self, *, in_lane: bool) -> bool:
        """Whether the robot may turn back between junctions, in a lane or on another track."""
        if self.no_u_turns:
            return False
        return not in_lane if self.u_turns is None else self.u_turns

    @property
    def background_power(self) -> float:
        """The watts that a sensor's battery loses apart from its packets; negative if it gains."""
        return self.idle_power - self.harvest_power

    @property
    def drives_least(self) -> bool:
        """Whether the aim is the least distance a day, which `max_age` implies."""
        return self.least_driving or self.max_age is not None

    @property
    def files_by_setting(self) -> dict[str, tuple[str, ...]]:
        """The names of the files that the settings add to a field. Unset ones are left out."""
        names = (entry.name for entry in self.declared() if entry.unit == "FILE")
        return {name: given for name in names if (given := values.as_tuple(getattr(self, name)))}

    @property
    def input_files(self) -> list[str]:
        """All the names in `files_by_setting`."""
        return [file for given in self.files_by_setting.values() for file in given]
# fmt: on
