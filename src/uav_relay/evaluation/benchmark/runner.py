"""Running many scenarios: in parallel, resumably, and past any one failure."""

import hashlib
import json
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from uav_relay import __version__
from uav_relay.core.errors import InputError, require
from uav_relay.core.files import json_text, overwrite
from uav_relay.evaluation.benchmark.fingerprint import fingerprint
from uav_relay.evaluation.benchmark.study import Case
from uav_relay.evaluation.schemes import Row, evaluate, full_los_optimum, optimum


@dataclass(frozen=True)
class Job:
    case: Case
    planners: tuple[str, ...]
    number: int
    """The case's place among all, since a sweep and its seeds repeat a name."""

    def row(self, planner: str) -> Row:
        case = self.case
        row = {"scenario": case.name, "planner": planner, **case.labels, "repeat": case.repeat}
        return row | {"version": __version__, "settings": json.dumps(case.changes)}

    def failed(self, planner: str, cause: str) -> Row:
        return self.row(planner) | {"status": "failed", "error": cause}


Done = tuple[Job, list[Row]]


def work(job: Job) -> list[Row]:
    """One row per planner. One thread each, so that every machine gives the same figures."""
    with threadpool_limits(1):
        try:
            scenario = job.case.scenario()
            common = {
                "site": scenario.site,
                "seed": scenario.settings.seed,
                "objective": scenario.settings.objective,
                "optimum": optimum(scenario),
                "full_los_optimum": full_los_optimum(scenario),
            }
        except Exception as error:
            return [job.failed(planner, _describe(error)) for planner in job.planners]
        rows = []
        for planner in job.planners:
            try:
                rows.append(common | job.row(planner) | evaluate(scenario, planner))
            except Exception as error:
                rows.append(common | job.failed(planner, _describe(error)))
        return rows


def _describe(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def run_all(
    cases: Sequence[Case],
    planners: Sequence[str],
    folder: Path,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> list[Row]:
    """Each case under its own planners and these. Rows in `folder` for one input are reused."""

    def kept(case: Case, planner: str) -> Path:
        key = hashlib.sha256(fingerprint(case, planner).encode()).hexdigest()[:24]
        return folder / "runs" / f"{key}.json"

    flown = [tuple(dict.fromkeys([*case.planners, *planners])) for case in cases]
    paths = {(k, p): kept(case, p) for k, case in enumerate(cases) for p in flown[k]}
    rows = {key: row for key, path in paths.items() if (row := _finished(path))}
    todo = [
        Job(c, tuple(p for p in flown[k] if (k, p) not in rows), k) for k, c in enumerate(cases)
    ]
    todo = [job for job in todo if job.planners]
    with tqdm(total=len(paths), initial=len(rows), unit="run", mininterval=1) as bar:
        for job, done in _on_dask(todo, scheduler) if scheduler else _on_processes(todo, jobs):
            for row in done:
                key = job.number, row["planner"]
                overwrite(paths[key], json_text(row))
                rows[key] = json.loads(paths[key].read_text())
            bar.update(len(done))
    return [rows[key] for key in paths]


def _finished(path: Path) -> Row | None:
    try:
        row = json.loads(path.read_text())
    except (OSError, ValueError):
        return None
    return row if isinstance(row, dict) and row.get("status", "failed") != "failed" else None


def _on_processes(todo: list[Job], workers: int | None) -> Iterator[Done]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    queue = todo[::-1]
    while queue:
        suspects = yield from _until_broken(queue, min(workers or cores or 1, len(queue)))
        # A worker died. Run what was under way alone, to find the run that kills it.
        for job in [replace(each, planners=(name,)) for each in suspects for name in each.planners]:
            if (yield from _until_broken([job], 1)):
                yield job, [job.failed(job.planners[0], "the worker process died")]


def _until_broken(queue: list[Job], workers: int) -> Generator[Done, None, list[Job]]:
    """Empty the queue, or stop when a worker dies and return the jobs that were under way."""
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _end_with_parent, (lifeline,))
    running: dict[Future[list[Row]], Job] = {}
    try:
        while queue or running:
            while queue and len(running) < workers:
                running[pool.submit(work, queue[-1])] = queue[-1]
                queue.pop()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running[future], future.result()
                del running[future]
    except BrokenProcessPool:
        return list(running.values())
    finally:
        if running:
            our_end.close()
        pool.shutdown(cancel_futures=True)
    return []


def _end_with_parent(lifeline: Connection) -> None:
    """In a worker. The pipe closes when the parent gives up, and also when it is killed."""

    def watch() -> None:
        with suppress(EOFError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def _on_dask(todo: list[Job], address: str) -> Iterator[Done]:
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from error
    with client:
        futures = {client.submit(work, job, pure=False): job for job in todo}
        for future in distributed.as_completed(futures):
            job = futures.pop(future)
            try:
                yield job, future.result()
            except Exception as error:
                yield job, [job.failed(planner, _describe(error)) for planner in job.planners]
