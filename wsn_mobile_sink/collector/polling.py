"""Which sensors the radio asks for data: those whose transfers the robot's progress makes due."""

import math
from typing import Any

import numpy as np

from wsn_mobile_sink.control.messages import ON_TOUR, Status
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.sim.duty import Duty
from wsn_mobile_sink.sim.emulated_radios import Request

OFF_TOUR = 3.0  # m from its place in the timetable, beyond what it drives between two statuses
STATUS_TIMEOUT = 8.0  # s without a status after which the navigator counts as gone
KEPT_PLANS = 4


class Poller:
    """Follows the navigator through its plans. Sensors are numbers in `field`, not in a plan."""

    def __init__(self, field: Field) -> None:
        self._field = field
        self._known: dict[str | None, tuple[TimedPlan, Ints]] = {}
        self._revised: tuple[tuple[object, ...], TimedPlan] | None = None  # with its status's key
        self.status = Status()
        self.due = 0
        self.pending: dict[int, Request] = {}
        """By transfer, in order."""
        self.serves: Bools = np.ones(len(field), dtype=bool)
        """By sensor: it is not left to the other robots of a fleet."""
        self._assigned: TimedPlan | None = None
        self._assigned_in = 0  # the number of rounds that were done by then

    @property
    def has_plan(self) -> bool:
        return bool(self._known)

    def add_plan(self, timed_plan: TimedPlan) -> None:
        """Keep a plan ready for when the navigator takes it up."""
        ids, index = timed_plan.plan.problem.field.ids, self._field.index
        if strangers := [name for name in ids if name not in index]:
            raise InputError(f"the plan is for another field: there is no sensor {strangers[0]!r}")
        self._known.pop(timed_plan.id, None)  # one that comes back is the latest again
        self._known[timed_plan.id] = timed_plan, timed_plan.numbers_in(self._field)
        for stale in [key for key in self._known if key != self.status.plan][:-KEPT_PLANS]:
            del self._known[stale]
        self.follow(self.status)

    def follow(self, status: Status) -> None:
        """Take the navigator's status, and add the transfers that have come due to `pending`.

        Raises InputError if it has a revision that is not for its plan.
        """
        self._driven(status)
        if status.timetable_key != self.status.timetable_key:
            self.due, self.pending = 0, {}
        self.status = status
        if (known := self._current()) is None or status.progress is None:
            return
        timed_plan, numbers = known
        transfers = timed_plan.plan.rounds[status.round].transfers
        sensors, due = transfers.sensor, timed_plan.due(status.round, status.progress)
        # A node that starts in mid-round does not call the robot back for what it has passed.
        passed = int(np.searchsorted(transfers.end, status.progress - STATUS_TIMEOUT))
        for transfer in range(max(self.due, passed), due):
            leftover = float(timed_plan.leftovers[status.round][transfer])
            self.pending[transfer] = Request(int(numbers[sensors[transfer]]), leftover)
        self.due = max(self.due, due)
        self.pending = {key: each for key, each in self.pending.items() if key >= status.given_up}

    @property
    def routes_key(self) -> tuple[str | None, int] | None:
        """Changes whenever `next_hop` may have."""
        return None if self._current() is None else (self.status.plan, self.status.round)

    def next_hop(self) -> Ints:
        """The routes of the current round. A sensor that no plan speaks of stores."""
        next_hop = np.full(len(self._field), SINK)
        if (known := self._current()) is not None:
            timed_plan, numbers = known
            next_hop[numbers] = timed_plan.plan.rounds[self.status.round].renumbered_hops(numbers)
        return next_hop

    def take_duty(self) -> Duty | None:
        """The robot's duty in a fleet, if it has taken up an assignment since the last call."""
        plan, numbers = self.plan, self.numbers
        if plan is None or plan is self._assigned or (assignment := plan.assignment) is None:
            return None
        self._assigned, self._assigned_in = plan, self.status.rounds_done
        duty, since = Duty.none(len(self._field)), max(self.status.time - assignment.time, 0.0)
        duty.sharing[numbers] = assignment.sharing
        duty.with_others[numbers] = assignment.with_others
        duty.held[numbers] = assignment.held + plan.inflow(0) * since
        self.serves = duty.own
        return duty

    @property
    def is_taking_over(self) -> bool:
        """Whether the robot has yet to drive each round of a new assignment once."""
        plan = self._assigned
        return plan is not None and self.status.rounds_done < self._assigned_in + len(plan.rounds)

    def on_timetable(self, time: float, position: Points) -> bool:
        """Whether the robot is being driven along the plan. If not, any sensor near will do."""
        status, known = self.status, self._current()
        if known is None or status.progress is None or status.state not in ON_TOUR:
            return False
        leeway = OFF_TOUR + 2 * known[0].plan.problem.robot.speed
        near = math.dist(position, known[0].place(status.round, status.progress)) <= leeway
        return (near or status.detour) and time - status.time < STATUS_TIMEOUT + status.quiet_for

    @property
    def plan(self) -> TimedPlan | None:
        """The plan that the navigator drives, without any revision, if it is known here."""
        return self._known[self.status.plan][0] if self._current() else None

    @property
    def numbers(self) -> Ints:
        """The number in the field of each sensor of `plan`."""
        known = self._current()
        return known[1] if known else np.zeros(0, dtype=np.int64)

    @property
    def all_transfers_ended(self) -> bool:
        """Whether every transfer of the current round has been done or given up."""
        plan = self.plan
        if plan is None or self.status.progress is None or self.status.revision is not None:
            return False
        return not self.pending and self.due == len(plan.plan.rounds[self.status.round].transfers)

    def next_visits(self) -> Floats:
        """By sensor, the seconds of the timetable until it is next heard; infinite if never."""
        seconds, status = np.full(len(self._field), np.inf), self.status
        if (known := self._current()) is not None:
            plan, numbers = known
            progress = status.progress or 0.0
            seconds[numbers] = plan.until_next_transfers(status.round, status.repeat, progress)
        for waiting in list(self.pending.values())[1:]:
            seconds[waiting.sensor] = 0.0
        return seconds

    def lingering(self, time: float) -> list[Request]:
        """A request to go on hearing the latest transfer's sensor until its planned end."""
        status, known = self.status, self._current()
        if known is None or status.progress is None or not self.due:
            return []
        transfers = known[0].plan.rounds[status.round].transfers
        latest, progress = self.due - 1, status.progress + time - status.time
        if not transfers.start[latest] <= progress < transfers.end[latest]:
            return []
        return [Request(int(known[1][transfers.sensor[latest]]), -1.0)]

    def state(self) -> dict[str, Any]:
        pending = [[transfer, *request] for transfer, request in self.pending.items()]
        return {"status": self.status.to_json(), "due": self.due, "pending": pending}

    def restore(self, state: dict[str, Any]) -> None:
        self.status, self.due = Status.from_json(state["status"]), state["due"]
        self.pending = {transfer: Request(*request) for transfer, *request in state["pending"]}

    def _current(self) -> tuple[TimedPlan, Ints] | None:
        return self._driven(self.status)

    def _driven(self, status: Status) -> tuple[TimedPlan, Ints] | None:
        known = self._known.get(status.plan)
        if known is None or status.round >= len(known[0].rounds):
            return None
        if status.revision is None:
            return known
        if self._revised is None or self._revised[0] != (status.timetable_key, status.round):
            revised = known[0].revised(status.round, status.revision)
            self._revised = (status.timetable_key, status.round), revised
        return self._revised[1], known[1]
