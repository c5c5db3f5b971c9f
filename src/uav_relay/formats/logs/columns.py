"""Which column of a log holds what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from uav_relay.core.account import printable
from uav_relay.core.errors import InputError, suggest

Datum = Literal["ground", "sea"] | None

_ABOVE_GROUND = (
    "agl altagl altitudeagl heightagl relalt relativealt relativealtitude altrel altituderelative "
    "relhomealt reloriginalt altrelative relaltitude relheight relativeheight heightabovetakeoff "
    "heightaboveground heightabovehome altitudeabovetakeoff altitudeaboveground altitudeabovehome"
)
# Each role's names, best first, without case, punctuation or unit.
_NAMES = {
    "time": "time t timestamp stamp datetime timeutc utc utctime epoch unixtime unix elapsed "
    "elapsedtime timeboot gpstime flighttime flytime seconds sec zeit zeitstempel uhrzeit temps "
    "heure tiempo hora firstseen date",
    "date": "date datum fecha",
    "x": "x east easting e",
    "y": "y north northing n",
    "lat": "lat latitude breite breitengrad latitud",
    "lon": "lon longitude lng long laenge länge längengrad longitud",
    "z": f"z up u {_ABOVE_GROUND} height alt altitude galt höhe hoehe altura hauteur "
    "elevation ele altmsl altamsl altitudemsl altitudeamsl altitudeabovesealevel amsl msl down d",
    "link": "link linkid linkname node nodeid user userid ue ueid device deviceid station "
    "transmitter tx txid sender source beacon target peer cell cellid pci bssid mac ssid radio "
    "name id",
}
_ALIASES = {"alt": "z", "east": "x", "north": "y", "down": "z"}
ROLES = (*_NAMES, *_ALIASES, "rssi")
_PREFIXES = re.compile(
    r"^(?:field|header|pose|position|pos|gps|gnss|drone|uav|local|enu|osd|current)+"
)
_SIGNAL = {"rssi", "rss", "rsrp", "gain", "signal", "strength", "rx", "prx", "power", "level"}
_SIGNAL |= {"received", "dbm", "db", "pathloss", "pegel", "signalstärke", "rxlev"}
_NOT_SIGNAL = {"noise", "snr", "sinr", "rsrq", "battery", "quality", "los", "rc", "std", "txpower"}
_NOT_SIGNAL |= {"rsnr", "tsnr", "bat", "batt", "fuel", "motor", "errors", "bytes", "packets"}
_NOT_SIGNAL |= {"rnse", "ec", "ecio", "ecno"}
_OTHER_UNITS = {"v", "mv", "a", "ma", "mah", "w", "mw", "hz", "khz", "mhz", "rad", "pct", "percent"}
_OTHER_QUANTITIES = re.compile(
    r"volt|temp(erature)?|roll|pitch|ptch|yaw|heading|hdg|course|azimuth|angle|speed|vel(ocity)?"
    r"|v[xyz]|lat(itude)?|lon(gitude)?|lng|alt(itude)?|height|thr|rud|ail|ele"
)
_WORD = re.compile(r"(?i)path[\W_]*loss|[^\W_]+")
_DECIBELS = re.compile(r"(?i)\s*[(\[]dBm?[)\]]\s*$")
_STICKS = {"rud", "ail", "thr"}  # beside these, "Ele" is the elevator
UNITS = {
    **dict.fromkeys(["m", "meters", "metres", "s", "sec", "seconds", "deg", "degrees", "utc"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds", "mm"], 1e-3),
    **dict.fromkeys(["us", "μs", "usec", "microseconds"], 1e-6),
    **{"ns": 1e-9, "min": 60.0, "cm": 0.01, "km": 1000.0, "ft": 0.3048, "feet": 0.3048},
}


def words(name: str) -> list[str]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", name.replace("dB", " db"))
    return [re.sub(r"[\W_]", "", word) for word in _WORD.findall(spaced.casefold())]


def unit(name: str) -> float | None:
    """Metres or seconds per unit, if the name ends with one."""
    parts = words(name)
    return UNITS.get(parts[-1]) if len(parts) > 1 else None


def datum(name: str) -> Datum:
    """What a height is measured from, if its column's name says."""
    if re.search("msl|sea|wgs|ellips", name, re.IGNORECASE):
        return "sea"
    return "ground" if _spellings(name) & set(_ABOVE_GROUND.split()) else None


def is_bare(name: str) -> bool:
    """Whether a signal column's name says what is measured, and not of which link."""
    return _SIGNAL.issuperset(words(name))


def names_a_gain(name: str) -> bool:
    """Whether a signal column holds a gain or a loss, and not a received power."""
    parts = words(name)
    return bool({"gain", "pathloss"} & {*parts[:2], *parts[-2:]}) and "dbm" not in parts


def why_no_signal(name: str) -> str | None:
    """What a column's name says against its being a signal strength."""
    parts = [part.rstrip("0123456789") for part in words(name)]
    last = words(name)[-1] if len(parts) > 1 else ""
    bracketed = re.search(r"[(\[]\s*(\w+)\s*[)\]]\s*$", name)  # "rssi_a" is a link, not amperes
    percent = "%" in re.sub(r"(?<![^\W_])\d+%", "", name[1:])  # but not as in "alice (50% duty)"
    if percent or (bracketed and bracketed[1].lower() in _OTHER_UNITS | UNITS.keys()):
        return "its unit is not decibels"
    sent = re.search(r"(tx|transmit)[\W_]*p(ow|wr)|antenna[\W_]*gain|rxbt", name, re.IGNORECASE)
    other = not _SIGNAL & set(parts) and (
        last in (_OTHER_UNITS | UNITS.keys()) - set("avws")
        or any(map(_OTHER_QUANTITIES.fullmatch, parts))
    )
    return "its name says another quantity" if sent or other or _NOT_SIGNAL & set(parts) else None


@dataclass
class Columns:
    names: list[str]
    roles: dict[str, int] = field(default_factory=dict)
    signals: list[int] = field(default_factory=list)
    mapped: set[str] = field(default_factory=set)
    """The roles that the user named, as they were typed."""
    headless: bool = False
    """Whether the names are only numbers, for want of a header."""

    @property
    def placed(self) -> bool:
        return {"lat", "lon"} <= self.roles.keys() or {"x", "y"} <= self.roles.keys()

    @property
    def others(self) -> list[int]:
        used = {*self.roles.values(), *self.signals}
        return [index for index, name in enumerate(self.names) if name and index not in used]

    @property
    def second_height(self) -> int | None:
        """The column that would be the height, were the first not there."""
        if "z" not in self.roles or self.mapped & {"z", "alt", "down"}:
            return None
        names = [name * (index != self.roles["z"]) for index, name in enumerate(self.names)]
        index = match_columns(names, []).roles.get("z")
        return index if index in self.others else None

    def link_name(self, index: int) -> str:
        """A signal column's name, less the words that say it is one."""
        name = self.names[index]
        parts = [p for p in _WORD.finditer(name) if not is_bare(p[0])]
        if not parts:
            return name
        # Underscores say where the name begins and ends, as in "rssi_Signal Hill".
        pieces = re.sub(r"(?i)path_loss", "pathloss", _DECIBELS.sub("", name)).split("_")
        own_pieces = [k for k, piece in enumerate(pieces) if not is_bare(piece)]
        if own_pieces and (own_pieces[0] or own_pieces[-1] < len(pieces) - 1):
            return "_".join(pieces[own_pieces[0] : own_pieces[-1] + 1])
        start, end = parts[0].start(), parts[-1].end()
        start *= bool(_WORD.search(name[:start]))
        own = name[start:end] if _WORD.search(name, end) else name[start:]
        for opening, closing in ("[]", "()"):  # no bracket is left without its partner
            unclosed = own.count(opening) - own.count(closing)
            own = own.removesuffix(closing) if unclosed < 0 else own + closing * unclosed
        return own


def parse_mapping(pairs: Sequence[str]) -> list[tuple[str, str]]:
    mapping = []
    for pair in pairs:
        role, equals, name = (part.strip() for part in pair.partition("="))
        if not equals or role.lower() not in ROLES:
            raise InputError(f"--column {pair}: expected ROLE=NAME; {suggest(role, ROLES)}")
        mapping.append((role.lower(), name))
    return mapping


def match_columns(names: list[str], mapping: Sequence[tuple[str, str]]) -> Columns:
    """The roles that the user maps, then those that the names give. Some may stay unfilled."""
    columns = Columns(names, mapped=set(dict(mapping)))
    folded = [name.casefold() for name in names]
    for role, name in mapping:
        if name.casefold() in folded:
            index = names.index(name) if name in names else folded.index(name.casefold())
            if role == "rssi":
                columns.signals.append(index)
            else:
                columns.roles[_ALIASES.get(role, role)] = index
    mapped = set(columns.roles)
    spellings = {index: _spellings(names[index]) for index in columns.others}
    if _STICKS & set(folded):
        spellings = {index: each - {"ele"} for index, each in spellings.items()}
    for role, known in _NAMES.items():
        found = (i for name in known.split() for i in spellings if name in spellings[i])
        if role not in columns.roles and (first := next(found, None)) is not None:
            columns.roles[role] = first
            del spellings[first]
    # Of two kinds of position, the local one is used unless the user names the other.
    local = {"x", "y"} <= set(columns.roles) and not mapped & {"lat", "lon"}
    if local or {"lat", "lon"} <= set(columns.roles):
        for role in ("lat", "lon") if local else ("x", "y"):
            columns.roles.pop(role, None)
    if not columns.signals:
        columns.signals = [index for index in columns.others if _is_signal(names[index])]
    return columns


def check_mapping(tables: Sequence[Columns], mapping: Sequence[tuple[str, str]]) -> None:
    names = [n.removeprefix("column " * t.headless) for t in tables for n in t.names if n]
    for role, name in mapping:
        if name.casefold() not in map(str.casefold, names):
            hint = suggest(name, map(printable, names))
            raise InputError(f"--column {role}={name}: no such column; {hint}")


def require_role(columns: Columns, role: str) -> None:
    if role not in columns.roles:
        names = ", ".join([printable(name) for name in columns.names if name][:40])
        what, remedy = ("the height", ", or give one with --height") if role == "z" else (role, "")
        raise InputError(
            f"no column for {what} among {names}; name it with "
            f"--column {role}={'NUMBER' if columns.headless else 'NAME'}{remedy}"
        )


def _spellings(name: str) -> set[str]:
    parts = words(name)
    stems = {"".join(parts), "".join(parts[:-1]) if unit(name) else ""} - {""}
    return stems | {_PREFIXES.sub("", stem) for stem in stems}


def _is_signal(name: str) -> bool:
    parts = {part.rstrip("0123456789") for part in words(name)}
    return bool(parts & _SIGNAL) and not why_no_signal(name)
