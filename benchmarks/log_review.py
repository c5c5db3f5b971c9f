"""`replay` on made-up flights whose truth is known, with radios as rough as those in public logs.

python benchmarks/log_review.py
"""

import tempfile
from pathlib import Path

import numpy as np
from real_radio import Radio, save, wander

from uav_relay.hindsight.analysis import analyse
from uav_relay.hindsight.hints import Hints, prepare

SEEDS = range(1000, 1090)


def draw(rng, shadows):
    size_m, samples = rng.uniform(120, 400), rng.integers(200, 600)
    track = wander(rng, samples, size_m, rng.uniform(3, 10))
    far = size_m * 0.1 * 50 ** rng.random() * np.exp(2j * np.pi * rng.random())
    radio = Radio(
        far_end=(far.real, far.imag, rng.uniform(1, 25)),
        exponent=rng.uniform(1.8, 2.6),
        noise_db=rng.uniform(0.5, 2.5),
        shadowing_db=1.5 * 6 ** rng.random(),
        shadowing_m=30 * 11 ** rng.random(),
        lobes_db=rng.choice([0, rng.uniform(5, 17)]),
        glitch=rng.choice([0, 0.07]),
        repeat=rng.choice([0, rng.uniform(0.3, 0.65)]),
    )
    blocked = np.zeros(samples, bool)
    for start in rng.integers(10, samples - 50, shadows):
        blocked[start : start + rng.integers(15, 45)] = True
    return track, radio, blocked


def judged(seed, path):
    rng = np.random.default_rng(seed)
    track, radio, blocked = draw(rng, 3 * (seed % 3 == 0))
    save(path, track, radio.dbm(rng, track, rng.uniform(18, 30) * blocked), ["only"])
    found = analyse(*prepare(path, Hints()))
    said, block, held = found.blocked[:, 0], found.summary["channel"], found.summary["held_out"]
    off = np.hypot(*(found.fit.nodes[0, :2] - radio.far_end[:2])) / found.fit.doubt_m[0]
    return {
        "clear readings called clear": 1 - said[~blocked].mean(),
        "blocked readings found": said[blocked].mean() if blocked.any() else None,
        "far end's error over its doubt": off if found.fit.placed[0] else None,
        "error over the last reading's": held["rms_db"] / held["last_reading_rms_db"],
        "error over log-distance's": held["rms_db"] / held["log_distance_rms_db"],
        "noise over the true": block["noise_db"] / radio.noise_db,
        "shadowing over the true, no lobes": (
            None if radio.lobes_db else block["shadowing_db"] / radio.shadowing_db
        ),
        "its distance over the true, no lobes": (
            None if radio.lobes_db else block["shadowing_distance_m"] / radio.shadowing_m
        ),
    }


def main():
    with tempfile.TemporaryDirectory() as folder:
        flights = [judged(seed, Path(folder) / "log.csv") for seed in SEEDS]
    print(f"{'':40}flights  least    10% median    90%   most")
    for name in flights[0]:
        values = [flight[name] for flight in flights if flight[name] is not None]
        quantiles = np.quantile(values, [0, 0.1, 0.5, 0.9, 1])
        print(f"{name:40}{len(values):7}", *(f"{value:6.2f}" for value in quantiles))


if __name__ == "__main__":
    main()
