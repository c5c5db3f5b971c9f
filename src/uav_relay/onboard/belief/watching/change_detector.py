"""Noticing, from a hover, that the links are no longer what they were."""

from collections import deque

import numpy as np

from uav_relay.core.vectors import Array

BLOCK_SAMPLES, _BLOCK_READINGS = 24, 12  # the second of the best link, for a slow radio
_BLOCKS_KEPT = 100  # of how often each link is heard: some ten minutes
_LEAST_FRESH = 4  # readings in a block, for its level to count
_SIGMAS = 6.0  # so that noise alone raises no alarm in a day's hover
_MEDIAN_ERROR = 1.25  # the error of a median over that of a mean
_ALWAYS, _NEVER = 0.75, 0.05  # of the best link's readings; between these, a link only flickers


class ChangeDetector:
    """Compares each block of readings with all since the last change. Medians, for glitches."""

    def __init__(self, links: int, change_db: float) -> None:
        self._change_db = change_db
        self._block: list[Array] = []
        self._last = np.full(links, np.nan)
        self._counts = np.zeros(links)
        self._heard: deque[Array] = deque(maxlen=_BLOCKS_KEPT)
        self._fresh, self._levels, self._scatter = np.zeros((3, links))
        self.compared = False
        """Whether a block has been compared with earlier ones."""

    def changed(self, reading_db: Array) -> Array:
        """(links,) which have changed level, fallen silent or come back."""
        if (read := ~np.isnan(reading_db)).any():
            self._block.append(reading_db)
            self._counts += read
        if len(self._block) < BLOCK_SAMPLES or self._counts.max() < _BLOCK_READINGS:
            return np.zeros(len(self._last), bool)
        block, self._block = np.array(self._block), []
        heard, self._counts = self._counts / self._counts.max(), 0 * self._counts
        repeated, self._last = np.diff(block, axis=0, prepend=[self._last]) == 0, block[-1]
        fresh = np.ma.masked_invalid(np.where(repeated, np.nan, block))
        count = fresh.count(axis=0)
        count *= count >= _LEAST_FRESH
        level = np.ma.median(fresh, axis=0).filled(0)
        scatter = np.ma.abs(fresh - level).mean(axis=0).filled(0) * np.sqrt(np.pi / 2)

        # The last block may have caught half of a change, which would hide the rest.
        before = np.mean([*self._heard][:-1] or [*self._heard] or [heard], axis=0)
        changed = (np.minimum(heard, before) < _NEVER) & (np.maximum(heard, before) > _ALWAYS)
        earlier = np.maximum(self._fresh, 1)
        noise_db = (self._scatter + count * scatter) / (earlier + count)
        noise_db = np.maximum(noise_db, np.median(noise_db))  # one link's own may be a fluke
        error_db = _MEDIAN_ERROR * noise_db * np.sqrt(1 / np.maximum(count, 1) + 1 / earlier)
        shift_db = np.abs(level - self._levels / earlier) * (count * self._fresh > 0)
        changed |= shift_db > np.maximum(self._change_db, _SIGMAS * error_db)
        self.compared = bool(self._heard)
        changed &= self.compared
        if changed.any():
            self._heard.clear()
            self._fresh, self._levels, self._scatter = np.zeros((3, len(heard)))
        self._heard.append(heard)
        self._fresh += count
        self._levels += count * level
        self._scatter += count * scatter
        return changed
