"""From per-run rows to scores with intervals."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.evaluation.schemes import Row

GROUP = ("experiment", "city", "sweep", "at", "objective", "planner")
RUN_COLUMNS = (
    *("scenario", *GROUP, "status", "value", "optimum", "full_los", "x", "y", "z"),
    *("path_length_m", "flight_time_s", "hits", "broken_limits", "covered", "survives_1m_drift"),
    *("los_precision", "los_recall", "weakest_snr_db", "converged_s", "compute_s", "error"),
    *("interval_width", "claim_holds", "los_brier", "full_los_optimum", "mbps", "users_covered"),
)
_MEANS = ("full_los", "path_length_m", "flight_time_s", "covered", "survives_1m_drift")
_RESAMPLES = 2000


def grouped(rows: Iterable[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.get(key) for key in keys)].append(row)
    return groups


def column(rows: Iterable[Row], key: str) -> Array:
    """The values that are present, as numbers."""
    return np.array([row[key] for row in rows if row.get(key) is not None], float)


def score(values: Array, optima: Array) -> tuple[float, float | None, float | None]:
    """Mean value over mean optimum, with its 95% bootstrap interval over scenarios.

    One run has no interval, and neither have runs that all score alike.
    """
    share, rng = float(values.sum() / optima.sum()), np.random.default_rng(0)
    picks = (rng.integers(len(values), size=len(values)) for _ in range(_RESAMPLES))
    low, high = np.quantile([values[p].sum() / optima[p].sum() for p in picks], [0.025, 0.975])
    return (share, None, None) if math.isclose(low, high) else (share, float(low), float(high))


def _mean(values: Array) -> float | None:
    return float(values.mean()) if len(values) else None


def _quantile(values: Array, share: float) -> float | None:
    return float(np.quantile(values, share)) if len(values) else None


def _full_los_score(rows: Sequence[Row]) -> float | None:
    scored = [row for row in rows if row.get("full_los_optimum")]
    total = column(scored, "full_los_optimum").sum()
    return float(column(scored, "value").sum() / total) if scored else None


def summarise(rows: Sequence[Row]) -> list[Row]:
    """One row per group. A failed run is worth 0. A scenario with no optimum is not scored."""
    summary = []
    for key, group in grouped(rows, GROUP).items():
        scored = [row for row in group if row.get("optimum")]
        values = np.array([row.get("value") or 0.0 for row in scored])
        figures = score(values, column(scored, "optimum")) if scored else (None,) * 3
        means = {
            name: _mean(column(group, name))
            for name in (*_MEANS, "los_precision", "los_recall", "converged_s")
        }
        flown = any("hits" in row for row in group)
        mbps = _mean(np.array([row.get("mbps", 0.0) for row in scored]))
        summary.append(
            dict(zip(GROUP, key))
            | {"runs": len(group), "failed": sum(row["status"] == "failed" for row in group)}
            | dict(zip(("score", "score_low", "score_high"), figures))
            | {"gbps": mbps and mbps / 1e3}
            | means
            | {
                "hits": int(column(group, "hits").sum()) if flown else None,
                "broken_limits": sum(bool(row.get("broken_limits")) for row in group),
                "score_p10": _quantile(values / column(scored, "optimum"), 0.1),
                "interval_width": _quantile(column(group, "interval_width"), 0.5),
                "claim_holds": _mean(column(group, "claim_holds")),
                "los_brier": _mean(column(group, "los_brier")),
                "full_los_score": _full_los_score(group),
                "mbps": mbps,
                "users_covered": _mean(column(group, "users_covered")),
            }
        )
    return summary
