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
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from uav_relay.core.errors import InputError, require
from uav_relay.core.files import json_text, overwrite
from uav_relay.evaluation.benchmark.fingerprint import fingerprint
from uav_relay.evaluation.benchmark.study import Case
from uav_relay.evaluation.schemes import Row, evaluate, full_los_optimum, optimum


@dataclass(frozen=True)
class Job:
    case: Case
    planners: tuple[str, ...]

    def failed(self, planner: str, cause: str) -> Row:
        row = {"scenario": self.case.name, "planner": planner, **self.case.labels}
        return row | {"status": "failed", "error": cause}


def work(job: Job) -> list[Row]:
    """One row per planner. One thread each, so that every machine gives the same figures."""
    with threadpool_limits(1):
        try:
            scenario = job.case.scenario()
            common = {
                "scenario": job.case.name,
                "objective": scenario.settings.objective,
                "optimum": optimum(scenario),
                "full_los_optimum": full_los_optimum(scenario),
                **job.case.labels,
            }
        except Exception as error:
            return [job.failed(planner, _describe(error)) for planner in job.planners]
        rows = []
        for planner in job.planners:
            try:
                rows.append(common | {"planner": planner} | evaluate(scenario, planner))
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
    """Every case under every planner. Rows already in `folder` for the same input are reused."""

    def kept(case: Case, planner: str) -> Path:
        key = hashlib.sha256(fingerprint(case, planner).encode()).hexdigest()[:24]
        return folder / "runs" / f"{key}.json"

    paths = {(case.name, p): kept(case, p) for case in cases for p in planners}
    rows = {key: row for key, path in paths.items() if (row := _finished(path))}
    todo = [Job(case, tuple(p for p in planners if (case.name, p) not in rows)) for case in cases]
    todo = [job for job in todo if job.planners]
    with tqdm(total=len(paths), initial=len(rows), unit="run", mininterval=1) as bar:
        for done in _on_dask(todo, scheduler) if scheduler else _on_processes(todo, jobs):
            for row in done:
                key = row["scenario"], row["planner"]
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


def _on_processes(todo: list[Job], workers: int | None) -> Iterator[list[Row]]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    queue = todo[::-1]
    while queue:
        suspects = yield from _until_broken(queue, min(workers or cores or 1, len(queue)))
        # A worker died. Run what was under way alone, to find the run that kills it.
        for job in [Job(each.case, (name,)) for each in suspects for name in each.planners]:
            if (yield from _until_broken([job], 1)):
                yield [job.failed(job.planners[0], "the worker process died")]


def _until_broken(queue: list[Job], workers: int) -> Generator[list[Row], None, list[Job]]:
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
                yield future.result()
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


def _on_dask(todo: list[Job], address: str) -> Iterator[list[Row]]:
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
                yield future.result()
            except Exception as error:
                yield [job.failed(planner, _describe(error)) for planner in job.planners]
