"""uav-relay bench."""

import sys
from argparse import Namespace

from uav_relay.core.errors import InputError
from uav_relay.evaluation import schemes
from uav_relay.evaluation.benchmark import scores
from uav_relay.evaluation.benchmark.estimation_error import estimation_errors
from uav_relay.evaluation.benchmark.runner import run_all
from uav_relay.evaluation.benchmark.study import find_cases
from uav_relay.onboard.planners.registry import DEFAULT_PLANNER
from uav_relay.reports import benchmark_report, outputs


def main(arguments: Namespace) -> int:
    if arguments.jobs is not None and arguments.jobs < 1:
        raise InputError("--jobs must be 1 or more")
    cases, study = find_cases(arguments.source, arguments.changes)
    planners = list(
        dict.fromkeys(arguments.planner or (study and study.planners) or [DEFAULT_PLANNER])
    )
    for name in planners:
        schemes.check_name(name)
    outputs.prepare(arguments.out, benchmark_report.FILES)
    if study and study.conditions == "traced":
        from uav_relay.evaluation.benchmark.traced_suite import write_suite

        cases = write_suite(cases, study.trace, arguments.out / "suite")
        print(f"Suite: {arguments.out / 'suite'}")
    elif study:  # a fault in an experiment would fail every one of its runs
        for case in {case.labels["experiment"]: case for case in cases}.values():
            case.content()
    rows = run_all(cases, planners, arguments.out, arguments.jobs, arguments.scheduler)
    summary = scores.summarise(rows)
    errors = estimation_errors() if study and study.estimation else []
    benchmark_report.save_data(arguments.out, rows, summary, errors)

    if hit := benchmark_report.hit_words(rows):
        print(hit)
    table = benchmark_report.score_table(summary)
    widths = [max(map(len, cells)) for cells in zip(*table)]
    for line in table:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths)).rstrip())
    failed = [row for row in rows if row["status"] == "failed"]
    for row in failed[:10]:
        print(f"failed: {row['scenario']}, {row['planner']}: {row['error']}", file=sys.stderr)
    sys.stdout.flush()
    benchmark_report.save_report(arguments.out, rows, summary, errors)
    print(f"Report: {arguments.out / 'report.html'}")
    if not any("optimum" in row for row in rows):
        raise InputError(f"{arguments.source}: no scenario could be run")
    return 1 if failed or hit else 0
