"""Noticing, from a hover, that the links are no longer what they were."""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.signals import Estimate

_BLOCK_SAMPLES = 24
_FLIPPED_SAMPLES = 8
_SIGMAS = 5.5  # at this level noise alone raises an alarm about once in a thousand hours


class ChangeDetector:
    """Compares the mean of each block of readings with that of all earlier ones."""

    def __init__(self, links: int, change_db: float) -> None:
        self._change_db = change_db
        self._block, self._total = np.zeros((3, links)), np.zeros((3, links))
        self._samples = 0
        self._was_clear: Array | None = None
        self._flipped = np.zeros(links)

    def changed(self, estimate: Estimate) -> Array:
        """(links,) which have changed state, or level, for long enough to be sure."""
        heard = ~np.isnan(estimate.reading_db)
        reading, clear = np.where(heard, estimate.reading_db, 0.0), estimate.los > 0.5
        if self._was_clear is None:
            self._was_clear = clear
        self._flipped = (self._flipped + heard) * (clear != self._was_clear)
        changed = self._flipped >= _FLIPPED_SAMPLES
        self._block += (heard, reading, reading**2)
        self._samples += 1
        if self._samples % _BLOCK_SAMPLES:
            return changed
        (n, mean, scatter), (old_n, old_mean, old_scatter) = map(
            _moments, (self._block, self._total)
        )
        variance = (scatter + old_scatter).mean() / max((n + old_n).mean() - 2, 1)
        error = np.sqrt(variance * (1 / n + 1 / old_n))
        shifted = np.abs(mean - old_mean) > np.maximum(self._change_db, _SIGMAS * error)
        self._total += self._block
        self._block[:] = 0
        return changed | (shifted & (n > 3) & (old_n > 3))


def _moments(sums: Array) -> tuple[Array, Array, Array]:
    count = np.maximum(sums[0], 1)
    mean = sums[1] / count
    return count, mean, np.maximum(sums[2] - count * mean**2, 0)
