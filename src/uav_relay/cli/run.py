"""uav-relay run."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack, closing

from uav_relay.core.errors import InputError
from uav_relay.evaluation import schemes
from uav_relay.formats import belief_file
from uav_relay.onboard.signals import Measurement
from uav_relay.reports import outputs
from uav_relay.reports.progress import Progress, planner_line
from uav_relay.simulation.loop import Simulation
from uav_relay.simulation.result import Result
from uav_relay.simulation.scenario import load_scenario


def main(arguments: Namespace) -> int:
    name, out = arguments.planner, arguments.out
    schemes.check_name(name)
    if arguments.record and name in schemes.BASELINES:
        raise InputError(f"--record: {name} does not fly, so there is nothing to record")
    if arguments.resume and name in schemes.BASELINES:
        raise InputError(f"--resume: {name} does not fly, so there is nothing to resume")
    scenario = load_scenario(arguments.scenario, arguments.changes)
    flight = None if name in schemes.BASELINES else schemes.simulation(scenario, name)
    if flight and arguments.resume:
        belief_file.resume(flight.planner, arguments.resume)
    outputs.prepare(out, (*outputs.FILES, belief_file.NAME))
    for subject, words in scenario.warnings:
        print(f"{subject}: {words}")
    if flight is None:
        result, fault = schemes.placed_result(scenario, name), ""
    else:
        result, fault = _fly(flight, arguments)
    outputs.save(result, out, outputs.tell)
    if fault:
        raise InputError(fault)
    return 0 if result.success else 1


def _fly(flight: Simulation, arguments: Namespace) -> tuple[Result, str]:
    """The result, and why its bag or its belief is not saved whole, if so."""
    planner, keeper, bag = flight.planner, belief_file.Keeper(arguments.out), None
    with ExitStack() as ending:
        progress = ending.enter_context(closing(Progress()))
        ending.callback(keeper.close, planner)

        def watch(measurement: Measurement) -> None:
            keeper.watch(planner, measurement.t)
            progress.show(lambda: planner_line(planner))

        watchers: list[Callable[[Measurement], None]] = [watch]
        if arguments.record:
            from uav_relay.formats.bags.writer import BagWriter
            from uav_relay.reports.flight_bag import recording

            bag = ending.enter_context(closing(BagWriter(arguments.out / "bag")))
            watchers.append(recording(flight, bag))
        result = flight.run(*watchers)
    return result, (bag.fault if bag else "") or keeper.fault
