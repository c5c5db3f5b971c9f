"""Speed, as ratios within one run. Exits 1 if a target is missed. Run it on an idle machine.

make benchmark                 all of it
make benchmark ARGS=estimator  one part
"""

import itertools
import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from uav_relay import Estimator, Measurement, Mission, Phase, run
from uav_relay.core.files import write_json
from uav_relay.evaluation.baselines.exhaustive import Grid, exhaustive_3d
from uav_relay.evaluation.benchmark.draws import draw_scenario
from uav_relay.simulation.loop import Simulation
from uav_relay.world.scenario import build_scenario

HERE = Path("benchmark.yaml")


def content(users=4, conditions="paper", size_m=1000, draw=0, objective="sum_rate", **changes):
    city = {"preset": "B", "seed": 1, "size_m": size_m}
    return draw_scenario(city, HERE, objective, users, conditions, [7, draw], changes)


def drawn(*given, **options):
    return build_scenario(content(*given, **options), HERE)


def fastest(*actions, repeats=5):
    """The least time of each action, taking turns so that all meet the same machine."""
    return np.min([[timeit.timeit(a, number=1) for a in actions] for _ in range(repeats)], axis=0)


def exhaustive():
    import open3d

    scenario = drawn()
    grid, caster = Grid(scenario), open3d.t.geometry.RaycastingScene()
    vertices, faces = scenario.city.triangles()
    caster.add_triangles(vertices.astype(np.float32), faces.astype(np.uint32))
    points = np.column_stack(
        [np.tile(grid.columns, (len(grid.heights), 1)), grid.heights.repeat(len(grid.columns))]
    )
    rays = [
        np.hstack([np.broadcast_to(n, points.shape), points - n]).astype(np.float32)
        for n in grid.nodes
    ]
    (cast,) = fastest(lambda: [caster.test_occlusions(b, tfar=1.0, nthreads=1) for b in rays])
    (ours,) = fastest(lambda: exhaustive_3d(scenario))
    yield "exhaustive 3D against Open3D's rays, one core each", cast / ours, ">", 30


def estimator():
    rng, links = np.random.default_rng(0), tuple("abcdefghi")
    samples = [
        Measurement(t, rng.normal(0, 20, 3), rng.normal(-80, 2, 9), np.ones(9)) for t in range(1000)
    ]

    def update(window):
        ours = Estimator(Mission(base_station=(0, 0, 0), links=links, estimator={"window": window}))
        return lambda: [ours.update(sample) for sample in samples]

    def refit():
        """From ring buffers that are already in place, and without the covariance."""
        for _ in samples:
            for link in range(9):
                np.linalg.lstsq(rows[link], gains[link], rcond=None)

    rows, gains = rng.normal(0, 20, (9, 100, 4)), rng.normal(-80, 2, (9, 100))
    short, long, refitted = fastest(update(100), update(1000), refit, repeats=9)
    yield "estimator update over lstsq per link, 8 users", short / refitted, "<", 0.2
    yield "estimator update, M = 1000 over M = 100", long / short, "<", 1.25


def search():
    scenarios = [drawn(draw=draw) for draw in range(5)]
    flown = sum(run(scenario, "equipotential").track.t[-1] for scenario in scenarios)
    seconds = fastest(*(lambda s=s: run(s, "equipotential") for s in scenarios), repeats=10).sum()
    yield "equipotential search against real time", flown / seconds, ">", 1000


def graph():
    """From the first step to the last, so without the start of the processes."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
    from support.graph import ONBOARD, Graph

    from uav_relay_ros.common import topics

    for title, nodes in [
        ("one process", ["sim"]),
        ("five processes", ["channel_emulator", *ONBOARD, "builtin_vehicle"]),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            write_json(Path(folder, "s.yaml"), content())
            running = Graph(Path(folder))
            clock = running.listen(topics.CLOCK)
            running.start(*nodes, scenario="s.yaml", planner="equipotential", exit_when_done=False)
            running.until(lambda clock=clock: clock and clock[-1].clock.sec >= 1)
            began = time.perf_counter()
            running.until(lambda clock=clock: clock[-1].clock.sec >= 201)
            yield (
                f"lock-step graph against real time, {title}",
                200 / (time.perf_counter() - began),
                ">",
                20,
            )
            running.close()


def scaling():
    def fly(scenario, planner, steps=600):
        def action():
            flight = Simulation(scenario, planner)
            for _ in range(steps):
                if flight.step()[1].phase is Phase.HOVER:
                    flight.planner.restart()  # so that the whole budget is flown

        return action

    def judged(scenario):
        return lambda: (exhaustive_3d(scenario), fly(scenario, "equipotential")())

    small, large = fastest(judged(drawn()), judged(drawn(size_m=3163)))
    yield "ten times the buildings: search and optimum", large / small, "<", 12
    for planner in ("equipotential", "adaptive"):
        few, many = fastest(fly(drawn(4), planner), fly(drawn(40), planner), repeats=2)
        yield f"ten times the users: {planner}", many / few, "<", 12
        far = drawn(**{"flight.budget_m": 1e5, "flight.budget_s": 1e4})
        short, long = fastest(fly(far, planner, 1100), fly(far, planner, 11_000), repeats=2)
        yield f"ten times the flight: {planner}", long / short, "<", 12


def memory():
    code = (
        "import resource; from pathlib import Path; "
        "from uav_relay.evaluation.benchmark import runner, study;"
        "cases, s = study.find_cases(Path('paper'), {'draws': 1});"
        "[runner.work(runner.Job(c, s.planners)) for c in cases[:4]];"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    peak = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    yield "a worker's peak on 1 km², all schemes, MB", int(peak) / 1000, "<", 300


def planning():
    """As it flies: 8 users, no LOS flags, and whole searches, each run once."""
    steps, flown_s, spent_s = [], 0.0, 0.0
    for draw, objective in enumerate(["sum_rate", "balancing"] * 3):
        flight = Simulation(drawn(8, "field", draw=draw, objective=objective))
        step = flight.planner.step

        def timed(estimate, step=step):
            began = time.perf_counter()
            reference = step(estimate)
            steps.append(time.perf_counter() - began)
            return reference

        flight.planner.step = timed
        began = time.perf_counter()
        flown_s += flight.run().track.t[-1]
        spent_s += time.perf_counter() - began
    share = np.quantile(steps, 0.99) * flight.scenario.mission.flight.sample_hz
    yield "adaptive step over the sample period, 8 users, p99", share, "<", 0.333
    yield "adaptive search against real time, 8 users", flown_s / spent_s, ">", 40


def tracing():
    """The whole command, with its start."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "s.yaml")
        write_json(path, content(8, "field", **{"flight.max_altitude_m": 120}))
        command = [sys.executable, "-m", "uav_relay", "trace", path, "--extent", "600"]
        (seconds,) = fastest(
            lambda: subprocess.run(command, capture_output=True, check=True), repeats=1
        )
    yield "tracing 600 m square and nine nodes on all cores, s", seconds, "<", 120


def main():
    parts = {
        p.__name__: p
        for p in (exhaustive, estimator, search, graph, scaling, memory, planning, tracing)
    }
    missed = False
    for title, value, sense, target in itertools.chain(
        *(parts[name]() for name in sys.argv[1:] or parts)
    ):
        met = value > target if sense == ">" else value < target
        missed |= not met
        print(f"{title:56}{value:9.3f}   {sense} {target:<6}{'' if met else 'MISSED'}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
