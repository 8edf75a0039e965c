"""Types for shifts.pyx, the state of the timetable search. See that file."""

from wsn_mobile_sink.planners.timetable.cycles import Cycle
from wsn_mobile_sink.planners.timetable.sites import TimetableSites

class Shifts:
    def __init__(self, sites: TimetableSites, cycle: Cycle) -> None: ...
