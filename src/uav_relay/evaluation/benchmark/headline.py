"""The public benchmark: frozen scenarios that ship with the library, and nobody tunes on."""

from pathlib import Path
from typing import Any

from uav_relay.core.files import BUNDLED
from uav_relay.evaluation.benchmark.study import Case

NAME, VERSION = "headline", 1
"""Any change to a scenario, a city or a map makes a new version."""
FOLDER = BUNDLED / NAME
QUICK_SITES = 3
PLANNERS = {
    "paper": ("adaptive", "equipotential", "lawnmower"),
    "district": ("adaptive", "overhead", "lawnmower"),
    "walking": ("adaptive", "overhead", "lawnmower"),
}
"""By kind. The paper's search cannot share by airtime, and `overhead` needs positions."""


def is_named(name: str) -> bool:
    """The whole set, or one kind as in `headline/district`. A folder of scenarios comes first."""
    named = name in (NAME, *(f"{NAME}/{kind}" for kind in PLANNERS))
    return named and not any(Path(name).glob("*.y*ml"))


def cases(name: str, changes: dict[str, Any]) -> list[Case]:
    """A file is named KIND-SITE-OBJECTIVE-DRAW."""
    return [
        Case(path.stem, path, {"experiment": kind}, changes, planners=planners)
        for kind, planners in PLANNERS.items()
        if name in (NAME, f"{NAME}/{kind}")
        for path in sorted(FOLDER.glob(f"{kind}-*.yaml"))
    ]


def quick(every: list[Case]) -> list[Case]:
    """The first draw of the first sites."""
    names = (case.name.split("-") for case in every)
    return [c for c, name in zip(every, names) if int(name[1]) < QUICK_SITES and name[3] == "0"]
