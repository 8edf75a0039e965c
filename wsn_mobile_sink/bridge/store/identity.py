"""What makes two readings the same one, in any robot's store."""

import hashlib
import json
import uuid
from typing import Any


def measured(values: dict[str, Any]) -> dict[str, Any]:
    """Without the RSSI, which the gateway adds and which differs each time a reading is sent."""
    return {name: value for name, value in values.items() if name != "rssi"}


def reading_key(sensor: str, session: str, seq: int, time: int, data: str) -> uuid.UUID:
    """A digest of these columns of the table `readings`, none of which dating ever changes.

    Servers keep these keys, so the way in which they are made must stay as it is.
    """
    text = json.dumps([sensor, session, seq, time, measured(json.loads(data))], sort_keys=True)
    return uuid.UUID(bytes=hashlib.sha256(text.encode()).digest()[:16])
