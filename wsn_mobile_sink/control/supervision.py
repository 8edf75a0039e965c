"""Deciding when a part of the simulation has failed to come up, or has hung.

A process that ends is seen by the launch system itself. This covers those that stay running.
"""

from collections.abc import Mapping, Sequence

ACTIVE = "active"  # the label of that lifecycle state


class Supervision:
    """Waits for a first message on each topic, and for each lifecycle server to become active.

    From then on a server must only keep answering: an operator may deactivate it, or pause the
    simulator and so silence its topics. `timeout` and all times are seconds of wall time.
    """

    def __init__(
        self, topics: Sequence[str], servers: Sequence[str], timeout: float, time: float
    ) -> None:
        self._timeout, self._began = timeout, time
        self._silent = list(topics)
        self._starting: dict[str, str | None] = dict.fromkeys(servers)  # with their last state
        self._answered: dict[str, float] = {}  # when, of those that have been active

    @property
    def awaited(self) -> list[str]:
        """The topics and servers that have yet to come up."""
        return [*self._silent, *self._starting]

    def hear_message(self, topic: str) -> None:
        self._silent = [each for each in self._silent if each != topic]

    def hear_state(self, server: str, state: str, time: float) -> None:
        """Take a server's answer: the label of its lifecycle state."""
        if server in self._starting and state != ACTIVE:
            self._starting[server] = state
        else:
            self._starting.pop(server, None)
            self._answered[server] = time

    def failure(self, time: float) -> str | None:
        """A sentence that names what has failed; None while there is hope."""
        within = f"{self._timeout:g} s"
        if hung := [name for name, then in self._answered.items() if time - then > self._timeout]:
            return f"{', '.join(hung)} has hung: it has not answered for {within}"
        if time - self._began <= self._timeout or not self.awaited:
            return None
        # Nav2 waits for the simulator, and its servers for each other, so only the cause is named.
        if self._silent:
            silent = ", ".join(self._silent)
            return f"Gazebo or its bridge did not come up in {within}: nothing came on {silent}"
        mute = [name for name, state in self._starting.items() if state is None]
        causes = [f"{name} does not answer" for name in mute] or [
            f"{name} is {state}" for name, state in self._starting.items()
        ]
        return f"Nav2 did not come up in {within}: {', '.join(causes)}"


class FleetSupervision:
    """A `Supervision` for each robot, by name. One that works alone has the empty name."""

    def __init__(self, robots: Mapping[str, Supervision]) -> None:
        self.running = dict(robots)
        """The robots that have not failed. The simulation is over when none is left."""
        self.failures: list[str] = []

    def check(self, time: float) -> list[str]:
        """Give up the robots that have failed since the last call, with a sentence for each."""
        found = {name: why for name, each in self.running.items() if (why := each.failure(time))}
        self.running = {name: each for name, each in self.running.items() if name not in found}
        sentences = [f"{name}: {why}" if name else why for name, why in found.items()]
        self.failures += sentences
        return sentences
