"""Types for exchanges.pyx, the exchanges of an upload over a lossy link. See that file."""

from typing import Any

import numpy as np

class Exchanges:
    def __init__(self, packet_size: float, rng: np.random.Generator) -> None: ...
    def outcome(
        self, seconds: float, wanted: float, delivery: float, throughput: float
    ) -> dict[str, Any]: ...
