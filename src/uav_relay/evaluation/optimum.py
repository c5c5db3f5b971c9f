"""The best that a finished flight could have found."""

from functools import lru_cache

from uav_relay.core.errors import InputError
from uav_relay.evaluation.baselines.exhaustive import Grid, exhaustive_3d
from uav_relay.onboard.signals import Answer
from uav_relay.simulation.truth import Truth

_MOST_GAINS = 2e7  # some seconds of search


@lru_cache(maxsize=1)  # the verdict and the report both ask
def find_optimum(truth: Truth) -> tuple[Answer | None, str]:
    """The optimum, or else why there is none."""
    settings, links = truth.scenario.settings, truth.emulator.links
    if links[0] in settings.channel.silent or set(links[1:]) <= set(settings.channel.silent):
        return None, "The base station or every user is silent, so nothing can be relayed."
    if settings.channel.airframe_db and truth.emulator.heading_rad:
        return None, "It is known only for a drone that points east, and this one turned."
    scenario = truth.scenario.with_users(truth.emulator.nodes[1:])  # they may have moved
    if not scenario.radio_map and Grid(scenario).most_gains > _MOST_GAINS:
        return None, "It would take too long to find for a report. Run the planner exhaustive_3d."
    try:
        position = exhaustive_3d(scenario).position
    except InputError as error:  # a plug-in channel need only hold where the drone flew
        return None, f"It cannot be found: {error}."
    if position is None:
        return None, "No point of the grid is within the flight limits and outdoors."
    return Truth(scenario, truth.emulator, position[None], position).answer, ""
