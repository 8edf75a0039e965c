"""What the exit of a process means for the rest of a launch."""

import enum
from typing import NamedTuple

from wsn_mobile_sink.nodes.bringup.programs import Bringup, Process, Role

BAD_INPUT = 2  # the status of a node that refuses its parameters


class Reaction(enum.Enum):
    GO_ON = enum.auto()
    END = enum.auto()  # with the status 0
    FAIL = enum.auto()


class Verdict(NamedTuple):
    reaction: Reaction
    message: str = ""


class Exits:
    """Judges each exit. A fleet goes on for as long as one of its robots has all its servers."""

    def __init__(self, bringup: Bringup) -> None:
        self._driving = {each.robot for each in bringup.programs if each.robot}

    def judge(self, process: Process, status: int) -> Verdict:
        name = f"{process.robot}'s {process.name}" if process.robot else process.name
        ended = f"{name} ended with the status {status}"
        match process.role:
            case Role.OPTIONAL:
                return Verdict(Reaction.GO_ON)
            case Role.NODE if status == BAD_INPUT:
                return Verdict(Reaction.FAIL, f"{name} refused its input: see its message above")
            case Role.NODE:
                return Verdict(Reaction.GO_ON, f"{ended}; the rest goes on")
            case Role.SIMULATOR if not status:
                return Verdict(Reaction.END, "Gazebo ended")
            case Role.SUPERVISOR:
                why = "The simulation is not running: the supervisor's message above says why"
                return Verdict(Reaction.FAIL, why)
            case Role.SERVER if process.robot:
                self._driving.discard(process.robot)
                if self._driving:
                    others = ", ".join(sorted(self._driving))
                    return Verdict(Reaction.GO_ON, f"{ended}; the fleet goes on with {others}")
                return Verdict(Reaction.FAIL, f"{ended}, and no robot is left")
        return Verdict(Reaction.FAIL, ended)
