"""From the gains that are expected at a point to an answer."""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.link.objectives import Objective
from uav_relay.onboard.signals import Answer, Service


def answer_at(
    position: Array, gain_db: Array, objective: Objective, links: tuple[str, ...]
) -> Answer:
    """`gain_db` is (links,), with NaN for a link that is silent."""
    mbps = objective.radio.mbps(np.nan_to_num(objective.rates(gain_db))).tolist()
    short_db = objective.shortfall_db(gain_db).tolist()
    margin_db = objective.margin_db(gain_db).tolist()
    return Answer(
        position,
        float(np.nan_to_num(objective.value(gain_db))),
        objective.power_split(gain_db),
        silent=tuple(name for name, db in zip(links, gain_db) if np.isnan(db)),
        users={name: Service(rate) for name, rate in zip(links[1:], mbps)},
        short_db={name: db for name, db in zip(links, short_db) if db > 0},
        margin_db={name: db for name, db in zip(links, margin_db) if np.isfinite(db)},
    )
