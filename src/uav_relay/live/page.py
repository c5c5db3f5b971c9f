"""The live page. Showing a scene only queues messages, so no browser can hold its caller up."""

from uav_relay.core.vectors import Array
from uav_relay.live import panel
from uav_relay.live.controls import Controls
from uav_relay.live.drawing import Drawing
from uav_relay.live.server import Server
from uav_relay.onboard.mission import Mission
from uav_relay.reports.scene.scene import Scene, known_city, overview
from uav_relay.simulation.scenario import Scenario


class Page:
    def __init__(self, port: int) -> None:
        self._server = Server(port)
        self.url = self._server.url
        self._words = self._server.gui.add_html(panel.waiting("Waiting for the drone"))
        self.controls: Controls | None = None

    def begin(self, mission: Mission, truth: Scenario | None) -> None:
        """A simulation's own buildings are shown only if the drone has no map."""
        self._truth, view = truth, overview(mission, truth.walked if truth else None)
        self._drawing = Drawing(self._server, view, mission.base_ground_m or 0.0)
        if city := known_city(mission) or (truth and truth.city):
            self._drawing.city(city)

    def offer_controls(self) -> Controls:
        self.controls = self.controls or Controls(self._server)
        return self.controls

    def show(self, scene: Scene, note: str = "") -> None:
        paused = "Paused." if self.controls and self.controls.paused else ""
        self._words.content = panel.panel(scene, paused or note)
        self._drawing.show(scene)

    def show_true_users(self, nodes: Array) -> None:
        """At (links, 3) places, to be dragged. A radio map has gains only where they stand."""
        if self.controls and self._truth and not self._truth.radio_map:
            places = dict(zip(self._truth.links[1:], nodes[1:]))
            self.controls.show_users(places, self._truth.city, self._drawing.mark_m)

    def close(self) -> None:
        self._server.stop()
