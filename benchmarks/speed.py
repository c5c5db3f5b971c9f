"""Speed, as ratios within one run. Exits 1 if a target is missed. Run it on an idle machine.

make benchmark                 all of it, in about 25 minutes
make benchmark ARGS=estimator  one part

Each figure is a median. Flights are the default planner's, without LOS flags, and end when the
search does. Both sides of a ratio may use the same cores.
"""

import itertools
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command and the nodes set it

import numpy as np

from uav_relay import Estimator, load_scenario, run
from uav_relay.core.files import write_json
from uav_relay.evaluation.baselines.exhaustive import Grid, exhaustive_3d
from uav_relay.evaluation.benchmark.draws import draw_scenario
from uav_relay.simulation.loop import Simulation
from uav_relay.simulation.scenario import build_scenario

HERE = Path("benchmark.yaml")
TIRELESS = {"planners.adaptive.min_gain_per_100m": 0}  # it searches until its budget is spent


def content(users=4, conditions="field", size_m=1000, draw=0, objective="sum_rate", **changes):
    city = {"preset": "B", "seed": 1, "size_m": size_m}
    return draw_scenario(city, HERE, objective, users, conditions, [7, draw], changes)


def drawn(*given, **options):
    return build_scenario(content(*given, **options), HERE)


def ratio(over, under, repeats=5):
    """Of two actions' times. They take turns, so that both meet the same machine."""
    seconds = partial(timeit.timeit, number=1)
    return np.median([seconds(over) / seconds(under) for _ in range(repeats)])


def command(*words, **options):
    line = [sys.executable, "-m", "uav_relay", *map(str, words)]
    subprocess.run(line, capture_output=True, check=True, **options)


def exhaustive():
    """Open3D's mesh and rays are ready before its clock starts. Ours starts from the footprints."""
    import open3d

    def against_rays(scenario):
        grid, caster = Grid(scenario), open3d.t.geometry.RaycastingScene()
        vertices, faces = scenario.city.triangles()
        caster.add_triangles(vertices.astype(np.float32), faces.astype(np.uint32))
        points = np.vstack([np.insert(grid.columns, 2, height, axis=1) for height in grid.heights])
        rays = [np.hstack(np.broadcast_arrays(n, points - n)).astype("f") for n in grid.nodes]
        caster.test_occlusions(rays[0][:1])

        def cast():
            return [caster.test_occlusions(bundle, tfar=1.0) for bundle in rays]

        ours = partial(exhaustive_3d, scenario)
        theirs_s, ours_s = (np.median(timeit.repeat(f, number=1, repeat=9)) for f in (cast, ours))
        return theirs_s / ours_s, ratio(cast, ours)

    warm, cold = zip(*(against_rays(drawn(conditions="paper", draw=draw)) for draw in range(7)))
    yield "exhaustive 3D against Open3D's rays, all cores, repeated", warm, ">", 60
    yield "the same in turns, so with cold caches", cold, ">", 60


def estimator():
    """On a flight's own readings. The covariance is read each time, as the node does."""
    rng = np.random.default_rng(0)
    rows, gains = rng.normal(0, 20, (9, 100, 4)), rng.normal(-80, 2, (9, 100))

    def update(mission, samples):
        ours = Estimator(mission)
        for sample in samples:
            _ = ours.update(sample).covariance

    def refit(samples):
        """From windows that are already in place. It infers no LOS, and gives no covariance."""
        for _ in samples:
            for link in range(9):
                np.linalg.lstsq(rows[link], gains[link], rcond=None)

    costs, growths = [], []
    for draw in range(3):
        flight, samples = Simulation(drawn(8, draw=draw)), []
        flight.run(samples.append)
        usual = partial(update, flight.scenario.mission, samples)
        long = partial(update, drawn(8, draw=draw, **{"estimator.window": 1000}).mission, samples)
        costs.append(ratio(usual, partial(refit, samples), repeats=9))
        growths.append(ratio(long, usual, repeats=9))
    yield "estimator as it flies over lstsq per link, 8 users", costs, "<", 0.4
    yield "the same with a window of 1000, over 100", growths, "<", 1.25


def search():
    """Whole searches, with the simulated world and the guard. The suites are in UAV_RELAY_DATA."""
    suites = Path(os.environ.get("UAV_RELAY_DATA", "../shared"), "suites")
    for suite, target in [("traced", 100), ("district", 40), ("walking", 40)]:
        paths = sorted((suites / suite).glob("*_0-*-00.yaml" if suite != "traced" else "*-00.yaml"))
        if not paths:
            print(f"skipped: there is no {suites / suite}")
            continue
        paces, slow_steps = zip(*(timed_search(load_scenario(path)) for path in paths))
        yield f"search against its flight time, {suite}", paces, ">", target
        yield "its planner's step over the sample period, worst p99", [max(slow_steps)], "<", 0.333


def timed_search(scenario):
    flight, steps = Simulation(scenario), []

    def timed(estimate, step=flight.planner.step):
        began = time.perf_counter()
        reference = step(estimate)
        steps.append(time.perf_counter() - began)
        return reference

    flight.planner.step = timed
    began = time.perf_counter()
    pace = flight.run().track.t[-1] / (time.perf_counter() - began)
    return pace, np.quantile(steps, 0.99) * scenario.mission.flight.sample_hz


def environment():
    """Random actions, with the range sensor, the resets and Gymnasium's own wrappers."""
    import gymnasium

    suite = Path(os.environ.get("UAV_RELAY_DATA", "../shared"), "suites/traced")
    if not (paths := sorted(suite.glob("*-sum_rate-00.yaml"))):
        print(f"skipped: there is no {suite}")
        return

    def steps_a_second(path, count=10_000):
        env = gymnasium.make("uav_relay.env:Search-v0", scenario=path)
        env.reset(seed=0)  # reads the files
        actions, began = np.random.default_rng(0).uniform(-1, 1, (count, 3)), time.perf_counter()
        for action in actions:
            if env.step(action)[2]:
                env.reset()
        return count / (time.perf_counter() - began)

    yield "Gymnasium steps a second, traced maps, 4 users", [*map(steps_a_second, paths)], ">", 5000


def graph():
    """The first 200 s of a search, without the start of the processes."""
    import rclpy

    from uav_relay_ros.common import topics

    rclpy.init()

    def pace(nodes, draw):
        probe, clock = rclpy.create_node("probe"), [0]
        topic = topics.CLOCK
        probe.create_subscription(topic.type, topic.name, lambda m: clock.append(m.clock.sec), 10)

        def reach(second):
            while clock[-1] < second:
                assert all(process.poll() is None for process in running), "a node has ended"
                rclpy.spin_once(probe, timeout_sec=1)
            return time.perf_counter()

        with tempfile.TemporaryDirectory() as folder:
            write_json(Path(folder, "s.yaml"), content(draw=draw, **TIRELESS))
            words = ["--ros-args", "-p", "scenario:=s.yaml", "-p", "exit_when_done:=false"]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            running = [subprocess.Popen([node, *words], cwd=folder, **quiet) for node in nodes]
            try:
                began = reach(1)
                return 200 / (reach(201) - began)
            finally:
                for process in running:
                    process.terminate()
                    process.wait()
                probe.destroy_node()

    onboard = ["channel_estimator", "search_planner", "trajectory_superposer"]
    apart = ["channel_emulator", *onboard, "builtin_vehicle"]
    for title, nodes in [("one process", ["sim"]), ("five processes", apart)]:
        paces = [pace(nodes, draw) for draw in range(3)]
        yield f"lock-step graph against its flight time, {title}", paces, ">", 20


def cost(data):
    """Seconds, megabytes beyond the program's own, and metres, to load, search and score."""

    def megabytes(field):
        return int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0]) / 1000

    run(drawn(**{"flight.budget_m": 400}))  # what is loaded on first use would even out both sides
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    idle, began = megabytes("VmRSS"), time.perf_counter()
    scenario = build_scenario(data, HERE)
    flown_m = run(scenario).track.length_m
    exhaustive_3d(scenario)
    return time.perf_counter() - began, megabytes("VmHWM") - idle, flown_m


def scaling():
    """From 4 users, 1 km² and 2 km of search. Each flight has a fresh process."""

    def costs(budget_m=2000, **options):
        budgets = {"flight.budget_m": budget_m, "flight.budget_s": budget_m} | TIRELESS
        cases = [content(draw=draw, **options, **budgets) for draw in range(3)]
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            seconds, megabytes, flown_m = np.transpose(pool.map(cost, cases, chunksize=1))
        assert (flown_m > 0.8 * budget_m).all(), "a search ended early, which would flatter"
        return seconds * budget_m / flown_m, megabytes

    usual = costs()
    for what, small, options in [
        ("users", usual, {"users": 40}),
        ("buildings", usual, {"size_m": 3163}),
        ("distance, from 2 km", usual, {"budget_m": 20_000}),
        ("distance, from 1 km", costs(1000), {"budget_m": 10_000}),
    ]:
        for kind, more, fewer in zip(("time", "memory"), costs(**options), small):
            yield f"{kind} for ten times the {what}", more / fewer, "<", 12


def cores():
    """The whole command on 32 searches, with its start and its report."""

    def bench(count):
        chosen = sorted(os.sched_getaffinity(0))[:count]
        with tempfile.TemporaryDirectory() as folder:
            words = ("field", "--planner", "adaptive", "--set", "draws=8", "--out", folder)
            command("bench", *words, preexec_fn=lambda: os.sched_setaffinity(0, chosen))

    gains = [ratio(partial(bench, 1), partial(bench, 2), repeats=1) for _ in range(3)]
    yield "bench on two cores against one", gains, ">", 1.8


def tracing():
    """The whole command, with its start."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "s.yaml")
        write_json(path, content(8, **{"flight.max_altitude_m": 120}))
        seconds = timeit.repeat(
            partial(command, "trace", path, "--extent", 600), number=1, repeat=3
        )
    yield "tracing 600 m square and nine nodes on all cores, s", seconds, "<", 120


def main():
    every = exhaustive, estimator, search, environment, graph, scaling, cores, tracing
    parts = {part.__name__: part for part in every}
    if unknown := set(sys.argv[1:]) - set(parts):
        return f"no part is called {', '.join(unknown)}; choose from {', '.join(parts)}"
    missed = False
    for title, values, sense, target in itertools.chain(
        *(parts[name]() for name in sys.argv[1:] or parts)
    ):
        median = np.median(values)
        met = median > target if sense == ">" else median < target
        missed |= not met
        spread = f"({min(values):.4g} to {max(values):.4g})"
        print(
            f"{title:56}{median:7.4g} {spread:18}{sense} {target:<6}{'MISSED' * (not met)}",
            flush=True,
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
