"""uav-relay run."""

from argparse import Namespace
from contextlib import closing

from uav_relay.core.errors import InputError
from uav_relay.evaluation import schemes
from uav_relay.reports import outputs
from uav_relay.reports.progress import Progress
from uav_relay.simulation.loop import Simulation
from uav_relay.simulation.result import Result
from uav_relay.simulation.scenario import load_scenario


def main(arguments: Namespace) -> int:
    name, out = arguments.planner, arguments.out
    schemes.check_name(name)
    if arguments.record and name in schemes.BASELINES:
        raise InputError(f"--record: {name} does not fly, so there is nothing to record")
    scenario = load_scenario(arguments.scenario, arguments.changes)
    flight = None if name in schemes.BASELINES else schemes.simulation(scenario, name)
    outputs.prepare(out)
    for subject, words in scenario.warnings:
        print(f"{subject}: {words}")
    if flight is None:
        result, bag_fault = schemes.placed_result(scenario, name), ""
    else:
        result, bag_fault = _fly(flight, arguments)
    outputs.save(result, out, outputs.tell)
    if bag_fault:
        raise InputError(bag_fault)
    return 0 if result.success else 1


def _fly(flight: Simulation, arguments: Namespace) -> tuple[Result, str]:
    """The result, and why its bag is not whole, if so."""
    planner, scenario = flight.planner, flight.scenario
    with closing(Progress()) as progress:

        def show(_: object) -> None:
            best = scenario.settings.radio.mbps(planner.answer.value) if planner.answer else None
            progress.show(planner.elapsed_s, planner.flown_m, best)

        if not arguments.record:
            return flight.run(show), ""
        from uav_relay.formats.bags.writer import BagWriter
        from uav_relay.reports.flight_bag import recording

        with closing(BagWriter(arguments.out / "bag")) as bag:
            result = flight.run(show, recording(flight, bag))
        return result, bag.fault
