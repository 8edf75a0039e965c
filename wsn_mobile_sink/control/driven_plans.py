"""Which of the plans that it was sent a robot is driving, and which round of it to show."""

from collections.abc import Callable

from wsn_mobile_sink.control.messages import Status
from wsn_mobile_sink.control.timed_plan import TimedPlan


class DrivenPlans:
    """`show` is called with a plan and the number of the robot's current or next round."""

    def __init__(self, show: Callable[[TimedPlan, int], None]) -> None:
        self._show, self._status = show, Status()
        self._drivable: dict[str | None, TimedPlan] = {}  # by id, with the newest last
        self._shown: tuple[TimedPlan, int, int | None] | None = None  # with a revision's part
        self.newest: TimedPlan | None = None
        self.driven: TimedPlan | None = None
        """The last plan that the navigator reported driving."""

    @property
    def has_next_plan(self) -> bool:
        """Whether the newest plan waits for the robot to finish a round of an earlier one."""
        newest, shown = self.newest, self._shown
        return newest is not None and shown is not None and shown[0].id != newest.id

    def offer(self, plan: TimedPlan) -> None:
        """Take a plan that has been sent to the robot."""
        # Of the earlier plans, the navigator can be driving the one that it last named, or the
        # newest, which it may have taken up since.
        kept = {self._status.plan, self.newest and self.newest.id} - {plan.id}
        self._drivable = {key: each for key, each in self._drivable.items() if key in kept}
        self._drivable[plan.id] = self.newest = plan
        self.follow(self._status)

    def follow(self, status: Status) -> None:
        """A robot finishes its round before it takes up a new plan. So until then, show that."""
        self._status, self.driven = status, self._drivable.get(status.plan, self.driven)
        if (plan := self.newest) is None:
            return
        if status.progress is not None:
            plan = self._drivable.get(status.plan, plan)
        number = status.round if status.plan == plan.id and status.round < len(plan.rounds) else 0
        revision = status.revision if (status.plan, status.round) == (plan.id, number) else None
        if self._shown != (shown := (plan, number, status.part if revision else None)):
            self._shown = shown
            self._show(plan.revised(number, revision), number)
