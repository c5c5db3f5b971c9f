"""uav-relay plan."""

from argparse import Namespace

from uav_relay.core.errors import InputError
from uav_relay.onboard.planners.adaptive.beforehand import best_beforehand
from uav_relay.reports import outputs
from uav_relay.simulation.briefing import read_briefing
from uav_relay.simulation.result import PLAN, Result


def main(arguments: Namespace) -> int:
    mission = read_briefing(arguments.file, arguments.changes)
    try:
        answer = best_beforehand(mission)
    except InputError as error:
        raise InputError(f"{arguments.file}: {error}") from None
    result = Result.unflown(mission, PLAN, answer)
    outputs.save(result, arguments.out, outputs.tell)
    return 0 if result.success else 1
