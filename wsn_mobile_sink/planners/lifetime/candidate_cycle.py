"""A cycle under optimisation: a tour, a routing tree and a share of the time for each round.

Simulated annealing of the trees (`balancing`) alternates with a linear program for the time shares
(`network.mixing`). Both lower the peak drain.
"""

from collections.abc import Sequence

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints
from wsn_mobile_sink.model.plan import UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.mixing import best_mix, whole_repeats
from wsn_mobile_sink.planners.lifetime.balancing import TreeBalancer
from wsn_mobile_sink.planners.lifetime.energy_network import EnergyNetwork
from wsn_mobile_sink.planners.lifetime.timed_tour import TimedTour
from wsn_mobile_sink.schedule.scheduler import Draft
from wsn_mobile_sink.tours.search_budget import SearchBudget, geometric_interpolation

BATCHES = 60  # of annealing moves in a full cooling schedule, if there is no time limit
WARM_UP_BATCHES = 6
SWEEPS = 10  # per batch; a sweep tries one move for every sensor in every round
MAX_MOVES = 150_000  # per batch, so that a large field is as quick to interrupt as a small one
SHARPNESS = 2.0, 300.0  # of the soft maximum, at the start and the end of the schedule
# At the start and the end, as fractions of the peak drain, before division by sensors * rounds.
TEMPERATURE = 0.04, 0.025
SHARE_UPDATES = (0.3, 0.5, 0.7, 0.85)  # the progress at which the linear program is solved


class CandidateCycle:
    """Rounds with fixed tours, whose routing trees and time shares are improved in place.

    `trees` holds the initial next hops, one array (sensors,) per tour, and `shares` the fraction of
    the time given to each tour. A round whose share comes to no whole repeat is dropped.
    """

    def __init__(
        self,
        problem: Problem,
        network: EnergyNetwork,
        timed_tours: Sequence[TimedTour],
        trees: Sequence[Ints],
        shares: Floats,
    ) -> None:
        self._problem, self._network = problem, network
        self._buffer = problem.safe_buffer
        self._unmodelled = np.zeros(len(network))
        # Order the rounds by direction. When the routes change, the data left at the previous
        # round's rendezvous points then has the least distance to travel.
        order = np.argsort(
            [each.bearing(problem.field.base) for each in timed_tours], kind="stable"
        )
        self._set_rounds([timed_tours[i] for i in order], np.array(trees)[order], shares[order])

    @property
    def drain(self) -> Floats:
        """The fraction of each battery spent per second, averaged over the cycle: (sensors,)."""
        drain: Floats = self._shares @ self._balancer.drains() + self._unmodelled
        return drain

    @property
    def overload(self) -> float:
        """The rounds' mean violation of the buffer and upload time limits; 0 if all fit."""
        return float(self._balancer.overloads().mean())

    @property
    def rank(self) -> tuple[float, ...]:
        """A sort key, lowest best: unserved sensors, then overload, then peak drain."""
        unserved = (self._balancer.trees() == UNSERVED).sum(axis=1).max()
        return float(unserved), self.overload, float(self.drain.max())

    @property
    def feasible(self) -> bool:
        """Whether it serves every sensor with no overload. The plan simulator may disagree."""
        return not any(self.rank[:2])

    def drafts(self) -> list[Draft]:
        """The current rounds in driving order, with their repeats, for the scheduler."""
        parts = zip(self._timed_tours, self._balancer.trees(), self._repeats.tolist(), strict=True)
        return [Draft(timed_tour.corners, tree, repeat) for timed_tour, tree, repeat in parts]

    def warm_up(self) -> None:
        """Anneal briefly at the initial temperature.

        Shortest-path trees concentrate the traffic on a few relays, so a cycle's rank says little
        until this has spread the load.
        """
        for _ in range(WARM_UP_BATCHES):
            self._anneal(0.0)

    def balance(self, budget: SearchBudget, begin: float = 0.0) -> None:
        """Anneal the trees and update the time shares, to lower the peak drain.

        `begin` is where to enter the cooling schedule, from 0 (hottest) to 1 (coldest).
        """
        share_updates = [each for each in SHARE_UPDATES if each > begin]
        for used in budget.steps(BATCHES, "Balancing the drain", most=20 * len(self._network)):
            progress = begin + (1 - begin) * used
            if share_updates and progress >= share_updates[0]:
                del share_updates[0]
                self._update_shares()
            self._anneal(progress)

    def correct(self, simulated: Floats) -> None:
        """Offset the modelled drains so that they equal `simulated`, in 1/s per sensor.

        The plan simulator also counts backlogs, and uploads made away from the closest approach.
        """
        self._unmodelled += simulated - self.drain

    def derate(self, buffers: Floats, link: float) -> None:
        """Shrink the capacities that the search assumes, after the simulator finds an overload.

        `buffers` holds a factor for each sensor's buffer. `link` multiplies the time for uploads.
        """
        self._buffer = self._buffer * buffers
        timed_tours = [timed_tour.derated(link) for timed_tour in self._timed_tours]
        self._set_rounds(timed_tours, self._balancer.trees(), self._shares)

    def _anneal(self, progress: float) -> None:
        size = len(self._network) * len(self._timed_tours)
        sharpness = geometric_interpolation(SHARPNESS, progress)
        temperature = geometric_interpolation(TEMPERATURE, progress) / size
        moves = min(SWEEPS * size, MAX_MOVES)
        self._balancer.anneal(self._shares, self.drain + 1e-30, sharpness, temperature, moves)

    def _update_shares(self) -> None:
        """Solve the linear program for the time shares, without overloaded rounds if possible."""
        overloads = self._balancer.overloads()
        usable: Bools = overloads == 0 if overloads.min() == 0 else overloads > 0
        shares = np.zeros(len(usable))
        shares[usable] = best_mix(self._balancer.drains()[usable] + self._unmodelled).shares
        self._set_rounds(self._timed_tours, self._balancer.trees(), shares)

    def _set_rounds(self, timed_tours: Sequence[TimedTour], trees: Ints, shares: Floats) -> None:
        """Round the shares to whole repeats, drop the rounds that get none, and load the kernel."""
        settings, periods = self._problem.settings, np.array([each.period for each in timed_tours])
        repeats = whole_repeats(shares, periods, settings.cycle_rounds)
        used = np.flatnonzero(repeats)
        self._timed_tours = [timed_tours[each] for each in used.tolist()]
        self._repeats = repeats[used] if len(used) > 1 else np.ones(1, dtype=np.int64)
        self._shares = (repeats * periods)[used] / (repeats @ periods)
        self._balancer = TreeBalancer(
            self._network, self._timed_tours, trees[used], self._buffer, settings.seed
        )
