"""All that a benchmark has found, and what it takes to run it again."""

import platform
from dataclasses import dataclass
from functools import cached_property
from importlib import metadata
from typing import Any

from uav_relay import __version__
from uav_relay.evaluation.benchmark.comparisons import compare
from uav_relay.evaluation.benchmark.curves import curve_rows
from uav_relay.evaluation.benchmark.fingerprint import code_digest
from uav_relay.evaluation.benchmark.scores import summarise
from uav_relay.evaluation.schemes import Row


@dataclass(frozen=True)
class Outcome:
    rows: list[Row]
    settings: dict[str, Any]
    """What was asked for."""
    errors: list[Row]
    """Of the local model, if the study measures them."""

    @cached_property
    def summary(self) -> list[Row]:
        return summarise(self.rows)

    @cached_property
    def comparisons(self) -> list[Row]:
        return compare(self.rows)

    @cached_property
    def curves(self) -> list[Row]:
        return curve_rows(self.rows)

    @property
    def provenance(self) -> dict[str, Any]:
        return {
            "version": __version__,
            "code": code_digest(),
            "python": platform.python_version(),
            "libraries": {name: metadata.version(name) for name in ("numpy", "scipy", "shapely")},
            "machine": platform.machine(),
            "settings": self.settings,
            "seeds": sorted({row["seed"] for row in self.rows if "seed" in row}),
        }
