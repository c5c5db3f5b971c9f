"""uav-relay bench."""

import sys
from argparse import Namespace
from typing import Any

from uav_relay.core.errors import InputError
from uav_relay.core.files import parse_changes
from uav_relay.evaluation import schemes
from uav_relay.evaluation.benchmark import headline, sources
from uav_relay.evaluation.benchmark.estimation_error import estimation_errors
from uav_relay.evaluation.benchmark.outcome import Outcome
from uav_relay.evaluation.benchmark.runner import run_all
from uav_relay.evaluation.benchmark.study import Case, Study
from uav_relay.onboard.planners.registry import DEFAULT_PLANNER
from uav_relay.reports import outputs
from uav_relay.reports.benchmark import files, tables


def main(arguments: Namespace) -> int:
    for flag in ("jobs", "seeds"):
        if (count := getattr(arguments, flag)) is not None and count < 1:
            raise InputError(f"--{flag} must be 1 or more")
    sweep, is_headline = _sweep(arguments.sweep), headline.is_named(arguments.source)
    cases, study = _cases(arguments, sweep, is_headline)
    planners = list(arguments.planner or (study and study.planners) or [DEFAULT_PLANNER])
    for name in planners:
        schemes.check_name(name)
    outputs.prepare(arguments.out, files.FILES)
    cases = sources.repeated(_prepared(cases, arguments), arguments.seeds)
    rows = run_all(cases, planners, arguments.out, arguments.jobs, arguments.scheduler)
    settings = {
        "source": arguments.source,
        "headline": headline.VERSION if is_headline else None,
        "quick": arguments.quick,
        "study": study and study.model_dump(mode="json"),
        "set": arguments.changes,
        "sweep": sweep,
        "seeds_per_scenario": arguments.seeds,
        "planners": list(dict.fromkeys(row["planner"] for row in rows)),
    }
    outcome = Outcome(rows, settings, estimation_errors() if study and study.estimation else [])
    files.save_data(arguments.out, outcome)
    troubled = _tell(outcome)
    files.save_report(arguments.out, outcome)
    print(f"Report: {arguments.out / 'report.html'}")
    if not any("optimum" in row for row in rows):
        raise InputError(f"{arguments.source}: no scenario could be run")
    return int(troubled)


def _sweep(given: list[str]) -> dict[str, list[Any]]:
    """One key at most, with its values."""
    if len(given) > 1:
        raise InputError("--sweep: give one key at a time")
    for key, _, text in (pair.partition("=") for pair in given):
        [values] = parse_changes([f"{key}=[{text}]"]).values()
        if not values or len(set(map(repr, values))) < len(values):
            raise InputError(f"--sweep {key}: expected different values, as in seed=1,2,3")
        return {key.strip(): values}
    return {}


def _cases(
    arguments: Namespace, sweep: dict[str, list[Any]], is_headline: bool
) -> tuple[list[Case], Study | None]:
    if arguments.quick and not is_headline:
        raise InputError("--quick is for the headline set; for a study, use --set draws=2")
    if sweep:
        [(key, values)] = sweep.items()
        cases, study = sources.swept_cases(arguments.source, arguments.changes, key, values)
    else:
        cases, study = sources.find_cases(arguments.source, arguments.changes)
    return headline.quick(cases) if arguments.quick else cases, study


def _prepared(cases: list[Case], arguments: Namespace) -> list[Case]:
    """With their maps traced. A fault in an experiment would fail every one of its runs."""
    if any(case.trace for case in cases):
        from uav_relay.evaluation.benchmark.traced_suite import write_suite

        cases = write_suite(cases, arguments.out / "suite")
        print(f"Suite: {arguments.out / 'suite'}")
    for case in {case.labels["experiment"]: case for case in cases if case.recipe}.values():
        case.content()
    return cases


def _tell(outcome: Outcome) -> bool:
    """Print the tables. Returns whether a run failed or hit something."""
    if hit := files.hit_words(outcome.rows):
        print(hit)
    shown, settings = files.main_tables(outcome), outcome.settings
    if "headline" in shown:
        changed = ", quick" * settings["quick"] + ", with changed settings" * bool(settings["set"])
        print(f"Headline set {headline.VERSION}{changed}: % of the optimum (95% interval)\n")
        print(tables.as_markdown(shown["headline"]))
    else:
        print(tables.as_text(shown["scores"]))
    first = settings["planners"][0]
    if pairs := [row for row in outcome.comparisons if row["against"] in (first, row["planner"])]:
        print(f"\nPaired by scenario and seed:\n{tables.as_text(tables.comparison_table(pairs))}")
    failed = [row for row in outcome.rows if row["status"] == "failed"]
    for row in failed[:10]:
        print(f"failed: {row['scenario']}, {row['planner']}: {row['error']}", file=sys.stderr)
    sys.stdout.flush()
    return bool(failed or hit)
