"""The default planner's score when each of its priors is badly wrong.

python benchmarks/wrong_priors.py SCENARIO...
"""

import sys
from pathlib import Path

from uav_relay.evaluation.benchmark.runner import run_all
from uav_relay.evaluation.benchmark.scores import column
from uav_relay.evaluation.benchmark.study import Case

PRIORS = "planners.adaptive.priors."
WRONG = [
    {},
    {PRIORS + "distance_m": 700},
    {PRIORS + "crowd_m": 10},
    {PRIORS + "user_height_m": 25},
    {PRIORS + "user_gain_db": -20},
    {PRIORS + "exponent": 3},
    {PRIORS + "pattern_db": 30},
    {PRIORS + "shadowing_db": 8, PRIORS + "shadowing_m": 300},
    {PRIORS + "shadow_m": 500},
    {PRIORS + "skyline_deg": 75},
    {PRIORS + "base_in_the_open": 0.1},
    {PRIORS + "glitch": 0.3},
    {"estimator.noise_db": 8},
    {"estimator.blockage_db": 55},
]


def main(paths):
    for changes in WRONG:
        cases = [Case(path.stem, path.resolve(), {}, changes) for path in paths]
        rows = run_all(cases, ["adaptive"], Path("out/wrong_priors"))
        shares = [row.get("value", 0) / row["optimum"] for row in rows]
        title = " ".join(f"{key.removeprefix(PRIORS)}={value}" for key, value in changes.items())
        mean, covered = sum(shares) / len(shares), column(rows, "covered").mean()
        figures = f"{mean:7.1%}  worst {min(shares):.0%}  interval {covered:.0%}"
        print(f"{title or 'the defaults':36}{figures}", flush=True)


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or sys.exit(__doc__))
