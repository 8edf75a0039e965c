"""What planning for a fleet must know of the planner that plans each part."""

from typing import NamedTuple

from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.planners import objective
from wsn_mobile_sink.planners.registry import PLANNERS, Planner


class Method(NamedTuple):
    """A `planner` for one robot. Its `name` is empty unless it is a built-in one."""

    name: str
    planner: Planner

    @classmethod
    def of(cls, given: str | Planner, planner: Planner) -> "Method":
        """The method that a user gave by name or as a function, and that `planner` runs."""
        return cls(given if isinstance(given, str) and given in PLANNERS else "", planner)

    @property
    def is_published(self) -> bool:
        return bool(self.name) and PLANNERS[self.name].module.startswith("published.")

    @property
    def prefers_one_pass(self) -> bool:
        """Whether it gives the plan of `close-enough` wherever that is safe."""
        return self.name in ("auto", "close-enough")

    @property
    def relays_as_last_resort(self) -> bool:
        return self.name == "auto"

    @property
    def relays_by_choice(self) -> bool:
        return self.name in ("rendezvous", "lifetime")

    def rank(self, plan: Plan) -> tuple[float, ...]:
        """The sort key for the planner's own aims, which are `auto`'s unless it has others."""
        if self.name == "lifetime":
            from wsn_mobile_sink.planners.lifetime import planner as lifetime

            return lifetime.rank(plan)
        if self.name == "rendezvous":
            from wsn_mobile_sink.planners.rendezvous import planner as rendezvous

            return rendezvous.rank(plan)
        return objective.rank(plan)
