import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest


def test_run_writes_the_three_files(cli, scene):
    assert cli("run", scene(), "--planner", "equipotential").status == 0
    result = json.loads(Path("out/result.json").read_text())
    with Path("out/track.csv").open() as file:
        track = np.array([[float(row[key]) for key in "txyz"] for row in csv.DictReader(file)])
    assert result["format"] == 1 and sum(result["power_split"].values()) == pytest.approx(1)
    assert result["path_length_m"] == pytest.approx(
        np.linalg.norm(np.diff(track[:, 1:], axis=0), axis=1).sum()
    )
    assert track[-1] == pytest.approx([result["flight_time_s"], *result["position"]], abs=0.5)
    report = Path("out/report.html").read_text()
    sources = re.findall(r'(?:src|href)="(.{5})', report)
    assert len(sources) >= 3 and set(sources) == {"data:"}


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"flight": {"speed_mp": 5}}, "did you mean 'speed_mps'"),
        ({"users": [[40, 50, 1.5]]}, "users[0]: [40, 50, 1.5] is inside a building"),
        ({"flight": {"min_altitude_m": 130}}, "above the ceiling"),
        ({"base_station": [0, float("nan"), 5]}, "base_station"),
        ({"channel": {"noise_db": float("nan")}}, "channel.noise_db"),
        ({"city": "absent.geojson"}, "absent.geojson"),
        ({"objective": "sumrate"}, "did you mean 'sum_rate'"),
        ({"planners": {"adaptive": {"margin": 2}}}, "did you mean 'margin_m'"),
        ({"format": 2}, "format"),
    ],
)
def test_bad_input_exits_2_with_one_line(cli, scene, changes, words):
    said = cli("run", scene(**changes))
    assert said.status == 2 and said.err.count("\n") == 1
    assert "scene.yaml" in said.err and words in said.err and not Path("out").exists()
