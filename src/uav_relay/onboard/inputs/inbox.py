"""News that comes between samples, held until the sample that it belongs to."""

import math
from collections import deque

from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import Endurance, PositionReport

News = PositionReport | Endurance
STALE_S = 90.0
"""An older report says little, since a walker has gone a block by then."""
MOST_ERROR_M, FARTHEST_M = 1000.0, 50_000.0
_MOST = 5000


def absurd(report: PositionReport, mission: Mission) -> bool:
    return not (
        report.user in mission.links[1:]
        and math.dist(report.place, mission.base_station[:2]) < FARTHEST_M
        and 0 <= report.error_m <= MOST_ERROR_M
        and report.age_s >= 0
    )


class Inbox:
    """News waits for half a period, so that the order in which topics arrive changes nothing."""

    def __init__(self, mission: Mission) -> None:
        self._mission, self._wait_s = mission, mission.flight.period_s / 2
        self._waiting: deque[News] = deque(maxlen=_MOST)

    def add(self, news: News) -> None:
        if news.stay_s >= 0 if isinstance(news, Endurance) else not absurd(news, self._mission):
            self._waiting.append(news)

    def due(self, t: float) -> list[News]:
        """In order, without what is stale."""
        if not self._waiting:
            return []
        fresh = [news for news in self._waiting if t - news.t + _age_s(news) < STALE_S]
        self._waiting = deque((news for news in fresh if news.t + self._wait_s > t), _MOST)
        return sorted((news for news in fresh if news.t + self._wait_s <= t), key=lambda n: n.t)


def _age_s(news: News) -> float:
    return news.age_s if isinstance(news, PositionReport) else 0.0
