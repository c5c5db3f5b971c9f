"""A simulated flight as a bag, with the topics that the nodes would publish."""

import math
from collections.abc import Callable
from typing import Any

from uav_relay.formats.bags.messages import Encoder
from uav_relay.formats.bags.setup_note import search_note
from uav_relay.formats.bags.types import typestore, with_defaults
from uav_relay.formats.bags.writer import BagWriter
from uav_relay.onboard.signals import Measurement, Phase
from uav_relay.reports.scene.markers import Markers
from uav_relay.reports.scene.rate_layer import REDRAW_S, RateLayer
from uav_relay.simulation.loop import Simulation


def recording(flight: Simulation, bag: BagWriter) -> Callable[[Measurement], None]:
    """Begin the bag, and give the watcher that adds each step to it."""
    store, mission, planner = typestore(), flight.scenario.mission, flight.planner
    encode, text = Encoder(store.types.__getitem__), store.types["std_msgs/msg/String"]
    view, recorder = store.types["visualization_msgs/msg/MarkerArray"], flight.recorder
    every = math.ceil(REDRAW_S * mission.flight.sample_hz)

    def add(topic: str, t: float, message: Any) -> None:
        kind = message.__msgtype__
        bag.add(topic, kind, round(t * 1e9), bytes(store.serialize_cdr(message, kind)), True)

    def watch(measurement: Measurement) -> None:
        t, reference = measurement.t, flight.agent.reference
        answer = encode.answer(planner.answer, mission)
        for report in measurement.reports:
            add("/reports", t, encode.report(report))
        add("/measurements", t, encode.measurement(measurement, mission.links))
        add("/estimates", t, encode.estimate(flight.agent.estimate, mission.links))
        add("/reference", t, encode.reference(reference))
        add("/search_state", t, encode.state(t, flight.name, planner, reference.phase, answer))
        if len(recorder) % math.ceil(mission.flight.sample_hz) == 0:
            add("/delivery", t, encode.delivery(t, planner.meter.delivery(), planner.duty.stay_s))
        if flight.done or (len(recorder) % every == 0 and reference.phase is not Phase.HOVER):
            layer = RateLayer.after(recorder.track(), mission)
            add("/view", t, view(Markers(with_defaults, 0).rate(layer)))

    add("/mission", 0, text(mission.model_dump_json()))
    add("/setup", 0, text(search_note(flight.name, planner, 0.0)))
    return watch
