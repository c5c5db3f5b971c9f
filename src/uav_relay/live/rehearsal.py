"""A simulation that is watched on the live page, and so keeps pace with the wall clock."""

import time

from uav_relay.live.controls import Pace
from uav_relay.live.page import Page
from uav_relay.onboard.signals import Measurement
from uav_relay.reports.scene.rate_feed import RateFeed
from uav_relay.reports.scene.scene import Scene
from uav_relay.simulation.loop import Simulation

_SPEED = 5.0  # at first, as in sim.launch.py
_REDRAW_S, _NAP_S = 0.2, 0.05


class Rehearsal:
    def __init__(self, flight: Simulation, page: Page) -> None:
        self._flight, self._page, self._mission = flight, page, flight.scenario.mission
        page.begin(self._mission, flight.scenario)
        self._controls, self._rates = page.offer_controls(), RateFeed(self._mission)
        self._paused, self._speed, self._note = False, _SPEED, ""
        self._stepped = self._drawn = 0.0

    def watch(self, _: Measurement | None = None) -> None:
        """Returns when the next step is due."""
        while True:
            self._tend()
            now, due = time.monotonic(), self._stepped + self._mission.flight.period_s / self._speed
            if not self._paused and now >= due:
                self._stepped = max(due, now - _REDRAW_S)  # it catches up on a slow step, no more
                return
            time.sleep(_NAP_S if self._paused else min(due - now, _NAP_S))

    def stay(self, note: str) -> None:
        """Never returns. Without `duration_s` the drone hovers on, and follows its users."""
        self._note = note
        while True:
            if not self._mission.flight.duration_s:
                self._flight.step_on_record()
            self.watch()

    def _tend(self) -> None:
        flight = self._flight
        while self._controls.requests:
            if isinstance(request := self._controls.requests.popleft(), Pace):
                self._paused, self._speed = request.paused, request.speed or self._speed
                continue
            try:
                flight.world.move_user(request.user, request.position)
            except ValueError as error:
                self._note = f"{request.user} was not moved: {error}."
        if time.monotonic() < self._drawn + _REDRAW_S:
            return
        self._drawn, planner, track = time.monotonic(), flight.planner, flight.recorder.track()
        layer = self._rates.latest(track)
        scene = Scene(
            self._mission, track, planner.answer, planner.status, layer, planner.duty.stay_s
        )
        self._page.show(scene, self._note)
        self._page.show_true_users(flight.world.emulator.nodes)
