"""A planner, an objective and a channel from outside the package."""

import numpy as np

from uav_relay import ChannelModel, Estimate, Objective, Planner, Reference, Settings, Status


class Ascent(Planner):
    """Climbs out of shadow, then follows the gradient of whichever side is weaker."""

    class Options(Settings):
        step_m: float = 0.6

    centre = None

    def search(self, estimate: Estimate) -> Reference | Status:
        self.offer(estimate)  # keeps the best full-LOS point; the base class flies back to it
        if self.centre is None:
            self.centre = estimate.position
        direction = np.array([0.0, 0.0, 1.0])
        if self.full_los(estimate):
            backhaul, users = self.objective.sides(estimate.gain_db)
            gradients = estimate.gradient[:1] if backhaul < users else estimate.gradient[1:]
            direction = gradients.sum(axis=0)
        self.centre = self.centre + self.options.step_m * direction / np.linalg.norm(direction)
        flight = self.mission.flight
        self.centre[2] = np.clip(self.centre[2], flight.min_altitude_m, flight.max_altitude_m)
        return Reference(estimate.t, self.centre, radius_m=15, axis=np.array([0.0, 1.0, 1.0]))


class EqualPower(Objective):
    """The sum rate, with the same power for every user."""

    def split(self, snr: np.ndarray) -> np.ndarray:
        return np.full_like(snr, 1 / snr.shape[-1])

    def utility(self, received: np.ndarray) -> np.ndarray:
        return np.log2(1 + received).sum(axis=-1)


class SoftShadow(ChannelModel):
    """Free space. A building costs less the more steeply the drone looks down."""

    class Options(Settings):
        level_loss_db: float = 35.0

    def gain_db(self, nodes: np.ndarray, points: np.ndarray, clear: np.ndarray) -> np.ndarray:
        offsets = points - nodes
        distance = np.maximum(np.linalg.norm(offsets, axis=-1), 1)
        free_space = -32.45 - 20 * np.log10(distance * self.channel.frequency_ghz)
        return free_space - ~clear * self.options.level_loss_db * (1 - offsets[..., 2] / distance)
