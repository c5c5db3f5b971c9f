"""Numbers and times as loggers and spreadsheets write them.

pandas converts them. By hand is only what it takes for junk: units, typeset signs and grouped
digits in a number, and times such as 2024.03.09_14.05.30 or 05:30.1.
"""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from uav_relay.core.vectors import Array

BLANKS = {"", "-", "--", "—", "na", "n/a", "#n/a", "nan", "null", "none", "?", "inf", "-inf"}
DAY_S = 86_400.0
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_DECIMAL = re.compile(r"[+-]?[\d.,]*([.,])\d+(?:e[+-]?\d+)?")
_DRESS = re.compile(r"[\s'’]|(?:dbm?|m|s|°)$")
_DOTTED = re.compile(r"^([^:]*[\s_Tt])(\d\d)[.-](\d\d)[.-](\d\d)(?=$|[.,]\d+$)")
_CLOCK = re.compile(
    r"^(?:(?P<day>.*?)[t\s_]+)?(?P<hour>\d+):(?P<minute>\d\d)(?::(?P<second>\d\d))?"
    r"(?P<fraction>\.\d+)?\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?:z|utc|gmt)?\s*"
    r"(?:(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?(?:\s*[a-z]{3,4})?$"
)
_LONGEST_CELL = 60  # characters of a number or a time
_BATCH = 50_000  # times taken apart at once, for the memory


def decimal_mark(cells: Iterable[str]) -> str | None:
    """From the first cell that shows it; 1,234 does not."""
    for cell in map(_bare, cells):
        if (match := _DECIMAL.fullmatch(cell)) and not _GROUPED.fullmatch(cell):
            return match[1] if cell.count(match[1]) == 1 else None
    return None


def to_numbers(cells: pd.Series, mark: str | None) -> Array:
    """NaN where a cell is no number."""
    if cells.dtype.kind in "fiu":
        values = cells.to_numpy(float)
    else:
        codes, distinct = pd.factorize(cells.to_numpy(object), use_na_sentinel=False)
        plain = [_plain(cell, mark) if isinstance(cell, str) else cell for cell in distinct]
        values = pd.to_numeric(np.array(plain, object), errors="coerce").astype(float)[codes]
    return np.where(np.isfinite(values), values, np.nan)


def _bare(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell[:_LONGEST_CELL]).strip().lower()
    return _DRESS.sub("", text.replace("−", "-").replace("–", "-"))


def _plain(cell: str, mark: str | None) -> str:
    text = _bare(cell)
    grouped = _GROUPED.fullmatch(text)
    if grouped and (mark not in (None, grouped[1]) or text.count(grouped[1]) > 1):
        text = text.replace(grouped[1], "")
    elif "," in text and "." in text:
        text = text.replace(min(",.", key=text.rindex), "")
    if text.endswith(("-", ")")):  # a spreadsheet's accounting formats
        text = "-" + text.strip("(-)")
    return text.replace(",", ".")


def is_clock(cells: Iterable[str]) -> bool:
    """Whether these hold dates or times of day. A spreadsheet may have made numbers of most."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    clocks = sum(0 < cell.count(":") < 5 or bool(_DOTTED.match(cell)) for cell in filled)
    shares = sum(bool(re.fullmatch(r"0[.,]\d+", cell)) for cell in filled)
    return clocks > 0 and clocks + shares > len(filled) / 2


def to_clock(cells: pd.Series) -> Array:
    """Seconds since 1970, or since midnight without a date. NaN where a cell is no time."""
    t = _since_1970(pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce"))
    if not len(rest := np.flatnonzero(np.isnan(t))):
        return t
    both = np.column_stack([t, t])
    for start in range(0, len(rest), _BATCH):
        rows = rest[start : start + _BATCH]
        both[rows] = _day_or_month_first(cells.iloc[rows])
    # Of the two ways to read 01/02/2024, the one that gives the shorter flight.
    return min(both.T, key=lambda t: pd.Series(t).max() - pd.Series(t).min())


def _day_or_month_first(cells: pd.Series) -> Array:
    text = cells.str.strip().str[:_LONGEST_CELL].str.lower().str.replace(",", ".")
    parts = text.str.replace(_DOTTED, r"\1\2:\3:\4", regex=True).str.extract(_CLOCK)
    number = parts.drop(columns=["day", "half", "sign"]).astype(float)
    hour = number.hour.where(parts.half.isna(), number.hour % 12 + 12 * (parts.half == "p"))
    zone_s = (3600 * number.zone_hour + 60 * number.zone_minute.fillna(0)).fillna(0)
    t = 3600 * hour + 60 * number.minute + number.second.fillna(0)
    t = t.where(number.second.notna() | number.fraction.isna(), t / 60)  # a spreadsheet's mm:ss.0
    t += number.fraction.fillna(0) - zone_s.where(parts.sign == "+", -zone_s)
    share = pd.to_numeric(text[t.isna()], errors="coerce")  # of the day, from a spreadsheet
    t = t.fillna(DAY_S * share[(share > 0) & (share < 1)])
    codes, days = pd.factorize(parts.day.astype(object).where(parts.day.notna(), "1970-01-01"))
    days = pd.Series(days, dtype=object).str.replace(". ", " ", regex=False)
    day_first, month_first = (
        _since_1970(pd.to_datetime(days, format="mixed", dayfirst=first, utc=True, errors="coerce"))
        for first in (not days.str.match(r"\d{4}").any(), False)
    )
    return np.column_stack([t + day_first[codes], t + month_first[codes]])


def _since_1970(times: pd.Series) -> Array:
    return (times.dt.tz_localize(None).to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
