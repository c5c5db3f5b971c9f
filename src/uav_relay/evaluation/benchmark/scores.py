"""From per-run rows to scores with intervals."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.evaluation.benchmark.bootstrap import resampled
from uav_relay.evaluation.schemes import Row

GROUP = ("experiment", "city", "sweep", "at", "objective", "planner")
RUN_COLUMNS = (
    *("scenario", *GROUP, "status", "value", "optimum", "full_los", "x", "y", "z"),
    *("path_length_m", "flight_time_s", "hits", "broken_limits", "covered", "survives_1m_drift"),
    *("los_precision", "los_recall", "weakest_snr_db", "converged_s", "compute_s", "error"),
    *("interval_width", "claim_holds", "los_brier", "full_los_optimum", "mbps", "users_covered"),
    *("site", "seed", "version", "settings"),
)
_MEANS = ("full_los", "path_length_m", "flight_time_s", "covered", "survives_1m_drift")


def grouped(rows: Iterable[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.get(key) for key in keys)].append(row)
    return groups


def column(rows: Iterable[Row], key: str) -> Array:
    """The values that are present, as numbers."""
    return np.array([row[key] for row in rows if row.get(key) is not None], float)


def values_of(rows: Iterable[Row]) -> Array:
    """A failed run is worth 0."""
    return np.array([row.get("value") or 0.0 for row in rows])


def sites_of(rows: Sequence[Row]) -> list[str]:
    """What to resample. On a single site that is its scenarios, and holds for that site alone."""
    for key in ("site", "scenario"):
        if len({row[key] for row in rows}) > 1:
            return [row[key] for row in rows]
    return [str(row["seed"]) for row in rows]


def score(rows: Sequence[Row]) -> tuple[float, float | None, float | None]:
    """Mean value over mean optimum, with its interval."""
    return resampled(np.divide, sites_of(rows), values_of(rows), column(rows, "optimum")).figures()


def _mean(values: Array) -> float | None:
    return float(values.mean()) if len(values) else None


def _quantile(values: Array, share: float) -> float | None:
    return float(np.quantile(values, share)) if len(values) else None


def _full_los_score(rows: Sequence[Row]) -> float | None:
    scored = [row for row in rows if row.get("full_los_optimum")]
    total = column(scored, "full_los_optimum").sum()
    return float(column(scored, "value").sum() / total) if scored else None


def summarise(rows: Sequence[Row]) -> list[Row]:
    """One row per group. A scenario with no optimum is not scored."""
    summary = []
    for key, group in grouped(rows, GROUP).items():
        scored = [row for row in group if row.get("optimum")]
        values = values_of(scored)
        figures = score(scored) if scored else (None,) * 3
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
                "sites": len({row["site"] for row in scored}),
                "users_covered": _mean(column(group, "users_covered")),
            }
        )
    return summary
