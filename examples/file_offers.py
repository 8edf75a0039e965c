"""How a logger on MQTT or a serial line hands over files (docs/files.md), for an author to copy.

Pass each downlink to `FileOffers.hear`, and add `"files": len(offers.files)` to each report.
"""

import base64
import hashlib
import zlib


class FileOffers:
    """`send` takes an uplink. `piece` is the most bytes of a file that one may carry."""

    def __init__(self, send, piece=1024):
        self.send, self.piece = send, piece
        self.files = {}  # oldest first, by name and hash; real firmware keeps these on its card

    def offer(self, name, content):
        """Add a file that is finished."""
        self.files[name, hashlib.sha256(content).hexdigest()] = content

    def hear(self, downlink):
        kind, key = downlink.get("file"), (downlink.get("name"), downlink.get("sha256"))
        if kind == "list":
            self.send_offers(downlink["from"])
        elif kind == "read" and key in self.files:
            for offset, length in downlink["ranges"]:
                self.send_range(key, offset, min(offset + length, len(self.files[key])))
        elif kind == "release":
            self.files.pop(key, None)

    def send_offers(self, first):
        page = list(self.files.items())[first : first + 4]
        offers = [{"name": key[0], "sha256": key[1], "size": len(content)} for key, content in page]
        self.send({"file": "offers", "from": first, "files": len(self.files), "offers": offers})

    def send_range(self, key, start, end):
        for offset in range(start, end, self.piece):
            data = self.files[key][offset : min(offset + self.piece, end)]
            self.send(
                {
                    "file": "piece",
                    "sha256": key[1],
                    "offset": offset,
                    "data": base64.b64encode(data).decode(),
                    "crc32": zlib.crc32(offset.to_bytes(8, "little") + data),
                }
            )
