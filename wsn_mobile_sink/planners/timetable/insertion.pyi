"""Types for insertion.pyx, the cheapest insertion of a site's visits. See that file."""

from wsn_mobile_sink.planners.timetable.cycles import Cycle
from wsn_mobile_sink.planners.timetable.shifts import Shifts
from wsn_mobile_sink.planners.timetable.sites import TimetableSites

class Inserter(Shifts):
    def __init__(self, sites: TimetableSites, cycle: Cycle, seed: int) -> None: ...
