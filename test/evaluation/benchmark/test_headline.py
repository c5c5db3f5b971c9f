"""The public benchmark is frozen, small, and the same on any number of workers."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from uav_relay.evaluation.benchmark import headline

DIGESTS = {1: "e91b6aab50186af7"}
STAYS = """
from uav_relay import Policy

class Stays(Policy):
    def act(self, observation):
        return [0, 0, 0]
"""


@pytest.mark.slow
def test_the_set_and_its_cities_are_those_of_its_version():
    """The cities are generated, so a change in the generator or in NumPy would show here too."""
    files, digest = sorted(headline.FOLDER.rglob("*.*")), hashlib.sha256()
    for file in files:
        digest.update(file.name.encode() + file.read_bytes())
    for case in headline.cases(headline.NAME, {}):
        if case.name.endswith("balancing-0"):
            scenario = case.scenario()
            known = scenario.settings.known.city
            shapes = [scenario.city.walls, scenario.city.heights, *[known and known.buildings_m]]
            digest.update(
                repr([round(float(np.sum(a)), 2) for a in shapes if a is not None]).encode()
            )
    assert digest.hexdigest()[:16] == DIGESTS[headline.VERSION]
    assert sum(file.stat().st_size for file in files) < 5_000_000


@pytest.mark.slow
def test_a_plug_in_stands_beside_the_built_in_planners_on_any_number_of_workers(cli):
    Path("idle.py").write_text(STAYS)
    short = ["headline/district", "--quick", "--planner", "idle:Stays", "--set=flight.budget_s=20"]
    one, two = (cli("bench", *short, "--jobs", jobs, "--out", jobs) for jobs in "12")
    assert one.status == 0 and one.out.replace("1/report", "2/report") == two.out
    title, _, head, _, *rows = one.out.splitlines()
    assert "Headline set 1, quick, with changed settings" in title
    assert head.replace("|", "").split()[3:] == ["adaptive", "overhead", "lawnmower", "idle:Stays"]
    assert rows[0].startswith("| district | ")
    summary = json.loads(Path("1/summary.json").read_text())
    assert {group["sites"] for group in summary["groups"]} == {headline.QUICK_SITES}
