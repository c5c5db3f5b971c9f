"""Signal strengths as Linux Wi-Fi reports them."""

import math
import re

_STATION = re.compile(r"^Station ([0-9a-fA-F:]{17})", re.MULTILINE)
_FIELD = re.compile(r"^\s+([a-z ]+):\s*(-?\d{1,20})", re.MULTILINE)


class Stations:
    """Reads `iw dev INTERFACE station dump`, which repeats a station's last level for minutes."""

    def __init__(self) -> None:
        self._received: dict[str, int] = {}
        self.without_signal: set[str] = set()
        """Addresses for which the driver gives no level."""

    def fresh(self, dump: str, since_s: float) -> list[tuple[str, float, float]]:
        """Address, dBm and age of each station heard since the dump of `since_s` ago."""
        parts, readings, before = _STATION.split(dump)[1:], [], self._received
        self._received, self.without_signal = {}, set()
        for address, text in zip(map(str.lower, parts[::2]), parts[1::2]):
            fields = {name: int(value) for name, value in _FIELD.findall(text)}
            age_s = fields.get("inactive time", math.inf) / 1000
            heard = age_s <= since_s
            if "rx packets" in fields:  # sending to a station may also count as its activity
                count = self._received[address] = fields["rx packets"] + fields.get("beacon rx", 0)
                heard = count != before.get(address, count)
            if not fields.get("signal"):
                self.without_signal.add(address)
            elif heard:
                readings.append((address, float(fields["signal"]), min(age_s, since_s)))
        return readings
