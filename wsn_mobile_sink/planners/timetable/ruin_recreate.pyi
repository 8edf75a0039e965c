"""Types for ruin_recreate.pyx, the moves of the timetable search. See that file."""

from collections.abc import Callable

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.planners.timetable.cycles import Cycle
from wsn_mobile_sink.planners.timetable.insertion import Inserter
from wsn_mobile_sink.planners.timetable.sites import TimetableSites

class RuinRecreate(Inserter):
    best_metres: float
    best_overrun: float
    best_skipped: float
    def __init__(
        self,
        sites: TimetableSites,
        cycle: Cycle,
        order: Ints,
        seed: int,
        penalty: float,
        check: Callable[[], None] | None = None,
    ) -> None: ...
    def anneal(self, work: int, temperature: float, penalty: float) -> float: ...
    def best_visits(self) -> tuple[Ints, Points, Bools, Floats]: ...
