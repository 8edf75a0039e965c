"""Types for uploads.pyx, the radio's side of a rehearsed round. See that file."""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.sim.contacts import Contact
from wsn_mobile_sink.sim.fluid_model import FluidModel
from wsn_mobile_sink.study.monte_carlo.receptions import Receptions

class RoundUploads:
    contacts: list[Contact] | None
    time: float
    transfer: int
    sensor: int
    done: bool
    def __init__(
        self,
        problem: Problem,
        fluid_model: FluidModel,
        receptions: Receptions,
        held: Floats,
        rng: np.random.Generator,
        clock: float,
        contacts: list[Contact] | None,
    ) -> None: ...
    def listen_at(self, x: float, y: float, until: float) -> None: ...
    def progress(self) -> tuple[float, float, float]: ...
    def buffers_at(self, time: float) -> tuple[Floats, Floats]: ...
