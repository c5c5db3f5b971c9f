"""The `channel` block that a log's review gives."""

from dataclasses import asdict

import numpy as np

from uav_relay.hindsight.review import Review
from uav_relay.simulation.channel.channel import Channel

Block = dict[str, tuple[float | None, str]]
"""Each key with its value and a remark."""


def channel_block(review: Review, power_known: bool) -> Block:
    block: Block = {key: (v, f"± {spread:.2g}") for key, (v, spread) in review.parameters().items()}
    if not power_known:
        loss_db, spread = block["loss_at_1m_db"]
        block["loss_at_1m_db"] = loss_db, f"{spread}; add the unknown transmit power, in dBm"
    if not review.stepped.any():
        block["nlos_loss_db"] = Channel().nlos_loss_db, "the default: no shadow's edge was crossed"
    block["noise_db"] = review.noise_db, ""
    block["shadowing_db"] = review.shadowing_db, ""
    block["shadowing_distance_m"] = review.shadowing_m, ""
    block |= {key: (value, "") for key, value in asdict(review.habits).items()}
    if review.habits.sensitivity_db is None:
        weakest_db = min(link.series.gain_db.min() for link in review.links)
        block["sensitivity_db"] = None, f"no floor shows, down to {weakest_db:.0f}"
    return {key: _within_limits(key, *entry) for key, entry in block.items()}


def as_yaml(block: Block) -> str:
    lines = [
        f"  {key}: {'null' if value is None else f'{value:g}'}" + f"  # {remark}" * bool(remark)
        for key, (value, remark) in block.items()
    ]
    return "\n".join(["channel:", *lines, "  los_labels: false", ""])


def _within_limits(key: str, value: float | None, remark: str) -> tuple[float | None, str]:
    if value is None:
        return value, remark
    rules = Channel.model_fields[key].metadata
    low = max(getattr(rule, "ge", -np.inf) for rule in rules)
    high = min(getattr(rule, "le", np.inf) for rule in rules)
    if not low <= value <= high:
        remark = f"the simulator's limit; the fit gave {value:.3g}"
    return round(min(max(value, low), high), 3), remark
