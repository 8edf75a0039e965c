"""A field's link estimates as JSON: the key `link_estimates` of a plan file's `field`."""

from typing import Any

import numpy as np

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.link_estimates import LinkEstimates
from wsn_mobile_sink.model.plan import BASE
from wsn_mobile_sink.model.settings import values

_DISK = {
    "x": values.number,
    "y": values.number,
    "reach": values.non_negative,
    "efficiency": values.between(1e-12, 1),
}


def estimates_to_json(field: Field, estimates: LinkEstimates) -> dict[str, Any]:
    """Map each sensor's id to its contact disk and to `hops`.

    `hops` maps the id of a possible next hop, or "base", to the chance of delivery over that hop.
    """
    table = np.column_stack([estimates.centre, estimates.reach, estimates.efficiency]).tolist()
    entries: list[dict[str, Any]] = [dict(zip(_DISK, row, strict=True), hops={}) for row in table]
    for (sender, hop), delivery in estimates.hops.items():
        entries[sender]["hops"]["base" if hop == BASE else field.ids[hop]] = delivery
    return dict(zip(field.ids, entries, strict=True))


def estimates_from_json(field: Field, data: Any) -> LinkEstimates:
    """The inverse of `estimates_to_json`. Raises InputError, naming an invalid sensor entry."""
    if not isinstance(data, dict) or data.keys() != field.index.keys():
        raise InputError("field.link_estimates must name exactly the field's sensors")
    next_hops, share = field.index | {"base": BASE}, values.between(0, 1)
    rows, hops = [], {}
    for sender, name in enumerate(field.ids):
        try:
            rows.append([parse(data[name][key]) for key, parse in _DISK.items()])
            for hop, delivery in data[name]["hops"].items():
                hops[sender, next_hops[hop]] = share(delivery)
        except (KeyError, TypeError, AttributeError, ValueError):
            raise InputError(
                f"field.link_estimates of {name!r} must have the numbers {', '.join(_DISK)}, "
                "and hops with a share for each of some sensors"
            ) from None
    table = np.reshape(rows, (-1, len(_DISK)))
    return LinkEstimates(table[:, :2], table[:, 2], table[:, 3], hops)
