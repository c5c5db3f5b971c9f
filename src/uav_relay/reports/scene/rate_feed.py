"""Keeps the rate layer up to date in a thread, so that no view and no flight waits for it."""

import logging
import math
from concurrent.futures import Future, ThreadPoolExecutor

from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import Phase
from uav_relay.reports.scene.rate_layer import REDRAW_S, RateLayer
from uav_relay.simulation.track import Track


class RateFeed:
    def __init__(self, mission: Mission) -> None:
        self._mission, self._worker = mission, ThreadPoolExecutor(1)
        self._next: Future[RateLayer | None] | None = None
        self._layer: RateLayer | None = None
        self._drawn_t, self._drawn = -math.inf, (0, 0.0)

    def latest(self, track: Track) -> RateLayer | None:
        """The last one that is ready. It starts on the next, if that is due."""
        if self._next and self._next.done():
            if error := self._next.exception():
                logging.getLogger(__name__).warning("No map of the rate: %s", error)
            self._layer, self._next = None if error else self._next.result(), None
        t, value = track.t[-1], track.answer.value if track.answer else 0.0
        news = int(track.without_long_hovers.sum()), value
        arrived = track.phase[-1] == Phase.HOVER.value and news[0] != self._drawn[0]
        due = arrived or abs(t - self._drawn_t) >= REDRAW_S
        if self._next is None and news != self._drawn and due:
            self._drawn_t, self._drawn = t, news
            self._next = self._worker.submit(RateLayer.after, track, self._mission)
        return self._layer
