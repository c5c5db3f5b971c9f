"""What a column's name says: its role, its unit, and whether it is a signal level."""

import re
import unicodedata
from functools import lru_cache

UNITS = {
    **dict.fromkeys(["m", "meters", "metres", "s", "sec", "seconds", "deg", "degrees", "utc"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds", "mm"], 1e-3),
    **dict.fromkeys(["us", "μs", "usec", "microseconds"], 1e-6),
    **{"ns": 1e-9, "min": 60.0, "cm": 0.01, "km": 1000.0, "ft": 0.3048, "feet": 0.3048},
}
_ALT = "(alt|altitude|height)"
_RELATIVE = (
    f"{_ALT}?agl|agl{_ALT}|rel(ative)?(home|origin)?{_ALT}|{_ALT}rel(ative)?"
    f"|{_ALT}(above|from)(takeoff|ground|home|launch)(level|point)?|ascent|osdheight"
)
# Each role's names as patterns, best first, without case, punctuation or unit.
ROLE_NAMES = {
    "time": "time t timestamp stamp datetime(stamp)? timeutc utc utctime epoch unixtime unix "
    "elapsed(time)? timeboot updatetime flighttime flytime seconds sec zeit zeitstempel uhrzeit "
    "temps heure tiempo hora firstseen date",
    "date": "date datum fecha",
    "x": "x east easting e",
    "y": "y north northing n",
    "lat": "lat|latitude?|breite|breitengrad",
    "lon": "lon|longitude?|lng|long|laenge|länge|längengrad",
    "z": f"z up u {_RELATIVE} height baro(metric)?{_ALT} alt altitude galt höhe hoehe altura "
    f"hauteur elevation ele {_ALT}?(a?msl|asl|abovesealevel) down d",
    "link": "link linkid linkname node nodeid user userid ue ueid device deviceid station "
    "transmitter tx txid sender from sendername source beacon target peer cell cellid pci bssid "
    "mac ssid radio name id",
}
_AIRCRAFT = "aircraft|drone|uav|uas|vehicle|copter|osd"
# Words before or after a name that leave its meaning as it is.
_NEUTRAL = (
    f"(?:{_AIRCRAFT}|field|header|pose|position|pos|gps|gnss|rtk|local|enu|current|custom"
    "|decimal|meters|wgs84|e7)*"
)
# Before a coordinate, these say that it is not where the aircraft is.
_ELSEWHERE = re.compile(
    r"home\w*|takeoff|launch|start|origin|ref|rc|remote|controller|pilot|operator|app(gps)?|gcs"
    r"|sender|tx|transmitter|source|base|bs|station|gateway|gw|tower|cell|site|antenna|ground"
    r"|terrain|geoid|target|dest\w*|desired|wp|waypoint|poi|roi|fly|fence|max|min|limit|delta"
    r"|err(or)?|std|sigma|accuracy|ultrasonic|sonar|vps|density|gimbal"
)

LEVEL_WORDS = {"rssi", "rss", "rsrp", "rxlev", "dbm", "gain", "pathloss"}
# Bars, percentages and batteries are called so too, and only the values tell.
_VAGUE_WORDS = {"signal", "strength", "rx", "prx", "power", "level", "received", "db", "pegel"}
_SIGNAL_WORDS = LEVEL_WORDS | _VAGUE_WORDS | {"signalstärke"}
_NO_LEVEL = re.compile(
    r"\b(noise|rnse|[rt]?snr|si?nr|cnr|cn0|rsrq|ec|ecio|ecno|margin|quality|lq|bars|percent(age)?"
    r"|pct|satellites|bat|batt|battery|fuel|motor|errors|bytes|packets|los|std|threshold"
    r"|(gps|gnss) (signal|level)|(tx|transmit) ?(power|pwr)|antenna gain|rx ?bt)\d*\b"
)
_OTHER_UNITS = {"v", "mv", "a", "ma", "mah", "w", "mw", "hz", "khz", "mhz", "rad", "mph", *UNITS}
_OTHER_QUANTITIES = re.compile(
    r"volt|current|temp(erature)?|roll|pitch|ptch|yaw|heading|hdg|course|azimuth|angle|gimbal|speed"
    r"|vel(ocity)?|(v|mag|acc|gyro?)?[xyz]|lat(itude)?|lon(gitude)?|lng|long|alt(itude)?|height"
    r"|rc|thr|rud|ail|ele|tilt|vario|freq(uency)?|err(or)?|offset|bias|drift"
)
_WORD = re.compile(r"(?i)path[\W_]*loss|[^\W_]+")
_CAMEL = re.compile("(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


def words(name: str) -> list[str]:
    spaced = _CAMEL.sub(" ", unicodedata.normalize("NFKC", name).replace("dB", " db"))
    return [re.sub(r"[\W_]", "", word) for word in _WORD.findall(spaced.casefold())]


def unit(name: str) -> float | None:
    """Metres or seconds per unit, if the name ends with one."""
    parts = words(name)
    return UNITS.get(parts[-1]) if len(parts) > 1 else None


@lru_cache(maxsize=20_000)
def fit(name: str, role: str) -> tuple[bool, int, bool] | None:
    """How well a name fits a role, if at all. Less is better.

    That is whether it has an unknown prefix, its place among the role's names, and whether it
    leaves the aircraft unnamed.
    """
    parts = words(name)
    around = "(?:field)?" if role == "link" else _NEUTRAL
    choices = "|".join(f"({each})" for each in ROLE_NAMES[role].split())
    for cut in range(min(len(parts), 8)):
        for stem in ("".join(parts[cut:]), "".join(parts[cut:-1]) if unit(name) else ""):
            match = re.fullmatch(f"{around}(?:{choices}){around}", stem)
            # After an unknown word, "z" or "down" may be anything, but "altitude" is one.
            if match and (not cut or re.search("lat|lo?ng|lon|alt|height|elevation|agl", stem)):
                return cut > 0, match.lastindex or 0, not re.search(_AIRCRAFT, "".join(parts))
        if role not in ("lat", "lon", "z") or _ELSEWHERE.fullmatch(parts[cut]):
            break
    return None


def is_relative(name: str) -> bool:
    """Whether a height is named as one above the ground or the take-off."""
    return bool(re.search(_RELATIVE, "".join(words(name))))


def is_above_sea(name: str) -> bool:
    return bool(re.search(r"msl|wgs|ellips|\b(sea|asl|abs)", " ".join(words(name))))


def is_bare(name: str) -> bool:
    """Whether a signal column's name says what is measured, and not of which link."""
    return _SIGNAL_WORDS.issuperset(words(name))


def names_a_gain(name: str) -> bool:
    """Whether a signal column holds a gain or a loss, and not a received power."""
    parts = words(name)
    return bool({"gain", "pathloss"} & {*parts[:2], *parts[-2:]}) and "dbm" not in parts


def signal_words(name: str) -> set[str]:
    return {word.rstrip("0123456789") for word in words(name)} & _SIGNAL_WORDS


def why_no_signal(name: str) -> str | None:
    """What a column's name says against its being a signal level."""
    parts = words(name)
    bracketed = re.search(r"[(\[]\s*(\w+)\s*[)\]]\s*$", name)  # "rssi_a" is a link, not amperes
    percent = "%" in re.sub(r"(?<![^\W_])\d+%", "", name[1:])  # but not as in "alice (50% duty)"
    if percent or (bracketed and bracketed[1].lower() in _OTHER_UNITS):
        return "its unit is not decibels"
    other = not signal_words(name) and (
        (len(parts) > 1 and parts[-1] in _OTHER_UNITS - set("avws"))
        or any(_OTHER_QUANTITIES.fullmatch(part.rstrip("0123456789")) for part in parts)
    )
    return "its name says another quantity" if other or _NO_LEVEL.search(" ".join(parts)) else None


def link_name(name: str) -> str:
    """A signal column's name, less the words that say it is one."""
    parts = [part for part in _WORD.finditer(name) if not is_bare(part[0])]
    if not parts:
        return name
    # Underscores say where the name begins and ends, as in "rssi_Signal Hill".
    plain = re.sub(r"(?i)\s*[(\[]dBm?[)\]]\s*$", "", name)
    pieces = re.sub(r"(?i)path_loss", "pathloss", plain).split("_")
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
