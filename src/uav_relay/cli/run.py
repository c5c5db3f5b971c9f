"""uav-relay run."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from uav_relay.core.errors import InputError
from uav_relay.evaluation import schemes
from uav_relay.formats import belief_file
from uav_relay.live.address import check_can_serve
from uav_relay.onboard.signals import Measurement
from uav_relay.reports import outputs
from uav_relay.reports.progress import Progress, planner_line
from uav_relay.simulation.loop import Simulation
from uav_relay.simulation.result import Result
from uav_relay.simulation.scenario import load_scenario

Watcher = Callable[[Measurement], None]


def main(arguments: Namespace) -> int:
    name, out, live = arguments.planner, arguments.out, arguments.live is not None
    schemes.check_name(name)
    asked = {"--record": arguments.record, "--resume": arguments.resume, "--live": live}
    for flag, nothing_to in (("--record", "record"), ("--resume", "resume"), ("--live", "watch")):
        if asked[flag] and name in schemes.BASELINES:
            raise InputError(f"{flag}: {name} does not fly, so there is nothing to {nothing_to}")
    if live:
        check_can_serve(arguments.live)
    scenario = load_scenario(arguments.scenario, arguments.changes)
    flight = None if name in schemes.BASELINES else schemes.simulation(scenario, name)
    if flight and arguments.resume:
        belief_file.resume(flight.planner, arguments.resume)
    outputs.prepare(out, (*outputs.FILES, belief_file.NAME))
    for subject, words in scenario.warnings:
        print(f"{subject}: {words}")
    if flight is None:
        return _conclude(schemes.placed_result(scenario, name), "", out)
    return _fly_live(flight, arguments) if live else _conclude(*_fly(flight, arguments), out)


def _conclude(result: Result, fault: str, out: Path) -> int:
    outputs.save(result, out, outputs.tell)
    if fault:
        raise InputError(fault)
    return 0 if result.success else 1


def _fly_live(flight: Simulation, arguments: Namespace) -> int:
    from uav_relay.live.page import Page
    from uav_relay.live.rehearsal import Rehearsal

    with closing(Page(arguments.live)) as page:
        rehearsal = Rehearsal(flight, page)
        outputs.tell(f"Live page: {page.url}")
        status = _conclude(*_fly(flight, arguments, rehearsal.watch), arguments.out)
        with suppress(KeyboardInterrupt):
            outputs.tell("The page stays up until Ctrl-C.")
            rehearsal.stay("The report is written.")
    return status


def _fly(flight: Simulation, arguments: Namespace, *more: Watcher) -> tuple[Result, str]:
    """The result, and why its bag or its belief is not saved whole, if so."""
    planner, keeper, bag = flight.planner, belief_file.Keeper(arguments.out), None
    with ExitStack() as ending:
        progress = ending.enter_context(closing(Progress()))
        ending.callback(keeper.close, planner)

        def watch(measurement: Measurement) -> None:
            keeper.watch(planner, measurement.t)
            progress.show(lambda: planner_line(planner))

        watchers: list[Watcher] = [watch, *more]
        if arguments.record:
            from uav_relay.formats.bags.writer import BagWriter
            from uav_relay.reports.flight_bag import recording

            bag = ending.enter_context(closing(BagWriter(arguments.out / "bag")))
            watchers.append(recording(flight, bag))
        result = flight.run(*watchers)
    return result, (bag.fault if bag else "") or keeper.fault
