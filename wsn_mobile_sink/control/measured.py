"""A mission's figures, from the records of its rounds, to put beside the predicted ones."""

from collections.abc import Sequence

from wsn_mobile_sink.control.collection import RoundRecord


def measured_figures(records: Sequence[RoundRecord]) -> dict[str, float | None]:
    """The first round starts from empty buffers, so it counts only if it is the only one."""
    first, last = records[0], records[-1]
    settled = records[1:] or records
    made, lost = (
        (last.made - first.made, last.lost - first.lost) if records[1:] else (last.made, last.lost)
    )
    longest = ("length", "tour_time", "period", "top_speed")
    power = max(record.power for record in settled)
    return {name: max(getattr(record, name) for record in settled) for name in longest} | {
        "loss_share": lost / made if made else 0.0,
        "lifetime": 1 / power if power else None,
    }
