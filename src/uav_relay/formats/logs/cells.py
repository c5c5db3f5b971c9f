"""Numbers and times as loggers and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from uav_relay.core.vectors import Array

BLANKS = {"", "-", "--", "—", "na", "n/a", "#n/a", "nan", "null", "none", "?", "inf", "-inf"}
DAY_S, _YEAR_2000_S = 86_400.0, 9.5e8
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_DECIMAL = re.compile(r"[+-]?[\d.,]*([.,])\d+(?:e[+-]?\d+)?")
_DRESS = re.compile(r"[\s'’]|(?:dbm?|m|s|°)$")
_CLOCK = re.compile(
    r"(?:(.*?)[t\s_]+)?(\d+):(\d\d)(?::(\d\d))?(?:[.,](\d+))?\s*(?:([ap])\.?m\.?)?\s*"
    r"(?:z|utc|gmt)?\s*(?:([+-])(\d\d):?(\d\d)?)?(?:\s*[a-z]{3,4})?"
)
_DOTTED = re.compile(r"(?<=[\s_T])(\d\d)[.-](\d\d)[.-](\d\d)(?=$|[.,]\d+$)", re.IGNORECASE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """From the first cell that shows it; 1,234 does not."""
    for cell in map(_bare, cells):
        if (match := _DECIMAL.fullmatch(cell)) and not _GROUPED.fullmatch(cell):
            return match[1] if cell.count(match[1]) == 1 else None
    return None


def to_numbers(cells: Sequence[str], mark: str | None) -> Array:
    """NaN where a cell is no number."""
    try:
        if mark == ",":
            if "." in "".join(cells):
                raise ValueError
            cells = [cell.replace(",", ".") for cell in cells]
            mark = "."
        values = np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        values = np.array([_number(cell, mark) for cell in cells])
    return np.where(np.isfinite(values), values, np.nan)


def _bare(cell: str) -> str:
    return _DRESS.sub(
        "", unicodedata.normalize("NFKC", cell).strip().lower().replace("−", "-").replace("–", "-")
    )[:60]


@lru_cache(maxsize=4096)
def _number(cell: str, mark: str | None) -> float:
    text = _bare(cell)
    grouped = _GROUPED.fullmatch(text)
    if grouped and (mark not in (None, grouped[1]) or text.count(grouped[1]) > 1):
        text = text.replace(grouped[1], "")
    elif "," in text and "." in text:
        text = text.replace(min(",.", key=text.rindex), "")
    if text.endswith(("-", ")")):  # a spreadsheet's accounting formats
        text = "-" + text.strip("(-)")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def look_like_dbm(values: Array) -> bool:
    """A coordinate can lie in that range too, but it does not move by a decibel."""
    values = values[~np.isnan(values)]
    usual = values[(values < -10) & (values > -200)]
    return len(usual) > 0.7 * len(values) and bool(np.ptp(usual) >= 1 or len(usual) < 5)


def is_clock(cells: Sequence[str]) -> bool:
    """Whether these are dates or times of day, as opposed to numbers."""
    filled = [cell for cell in cells if cell.strip()]
    return (
        sum(0 < cell.count(":") < 5 or bool(_DOTTED.search(cell)) for cell in filled)
        > len(filled) / 2
    )


def to_clock(cells: Sequence[str]) -> Array:
    """(n, 2) seconds, reading dates day first and month first. NaN where a cell is no time."""
    return np.array([_clock(cell.strip().lower()[:60]) for cell in cells]).reshape(-1, 2)


def with_times_of_day(numbers: Array, cells: Sequence[str]) -> Array:
    """A spreadsheet holds a time as a share of the day, but leaves as text those it cannot read."""
    unread = np.flatnonzero(np.isnan(numbers))
    if len(unread) and not (numbers >= 1).any():
        days = to_clock([cells[row] for row in unread.tolist()])[:, 0] / DAY_S
        numbers[unread] = np.where(days < 1, days, np.nan)
    return numbers


def settle_clock(both: Array) -> Array:
    """One reading of `to_clock`'s two: the one that fits every row, then the shorter flight."""

    def fault(t: Array) -> tuple[int, float]:
        known = t[~np.isnan(t)]
        return -len(known), float(np.ptp(known)) if len(known) else 0.0

    t = min(both.T, key=fault).copy()
    if (t > _YEAR_2000_S).mean() > 0.5:
        t[t < _YEAR_2000_S / 2] = np.nan  # a clock that has not been set yet
    known = ~np.isnan(t)
    if known.any() and t[known].max() < DAY_S:  # times of day alone start again at midnight
        steps = np.diff(t[known], prepend=t[known][0])
        t[known] -= DAY_S * np.cumsum(np.round(steps / DAY_S))
    return t


def _clock(text: str) -> tuple[float, float]:
    match = _CLOCK.fullmatch(text if ":" in text else _DOTTED.sub(r"\1:\2:\3", text))
    if not match:
        return (float(text) * DAY_S if re.fullmatch(r"0\.\d+", text) else math.nan,) * 2
    day, first, second, third, fraction, half, sign, zone_hours, zone_minutes = match.groups()
    if third is None and fraction:  # a spreadsheet's mm:ss.0
        first, second, third = "0", first, second
    hours = int(first) % 12 + 12 * (half == "p") if half else int(first)
    seconds = hours * 3600 + int(second) * 60 + float(f"{third or 0}.{fraction or 0}")
    if sign:
        seconds -= int(sign + "60") * (int(zone_hours) * 60 + int(zone_minutes or 0))
    day_first, month_first = _midnights(day) if day else (0.0, 0.0)
    return day_first + seconds, month_first + seconds


@lru_cache(maxsize=256)
def _midnights(text: str) -> tuple[float, float]:
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    named = [number for number, name in enumerate(_MONTHS, 1) if name in text]
    if len(numbers) == 1 and numbers[0] > 10**7:
        numbers = [numbers[0] // 10_000, numbers[0] // 100 % 100, numbers[0] % 100]
    if named and len(numbers) == 2:
        numbers.insert(1, named[0])
    if len(numbers) != 3:
        return math.nan, math.nan
    a, b, c = numbers
    if a > 31 or named:
        return (_midnight(a, b, c) if a > 31 else _midnight(c, b, a),) * 2
    return _midnight(c, b, a), _midnight(c, a, b)


def _midnight(year: int, month: int, day: int) -> float:
    try:
        return (date(year + 2000 * (year < 100), month, day) - date(1970, 1, 1)).days * DAY_S
    except (ValueError, OverflowError):
        return math.nan
