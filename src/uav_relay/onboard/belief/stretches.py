"""A flight's readings in a bounded number of stretches, each as even as it can be."""

from dataclasses import dataclass, replace

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.gaussians import distances, offsets_between
from uav_relay.onboard.belief.readings import Readings

MOST = 130
"""The cost of an update grows with the cube of this."""
_STEP_M = 3.0  # a step this long between two samples counts as one of the noise's size
_ALIKE = 7.0  # squared steps: noise alone seldom differs by more
_LATE = 2.5  # times the usual gap between readings: a longer silence is no dropout
_LOOK_M = 22.0  # over which a link's errors are one; set for the least error of the users' places
_NO_READING = 1e4  # dB²
_NEVER = 1e6  # the cost of joining stretches from before and after a user's move
_DB_PER_NEPER = 8.7  # of the distance, in free space
_SAMPLES, _SILENT, _MISSED, _CLEAR, _BLOCKED, _COUNT, _SUM, _SQUARES, _PAST = range(9)


@dataclass(frozen=True)
class Stretches:
    """Arrays are (links, stretches)."""

    position: Array
    """(stretches, 3). In a log, where links are heard at different times: (links, stretches, 3)."""
    gain_db: Array
    """The mean reading. Where the link is unheard, what the gain lies under."""
    variance: Array
    """Of that. It is large across an edge, and huge where nothing was due."""
    count: Array
    """Of fresh readings."""
    unheard: Array
    label: Array
    """The radio's own flag, where the whole stretch has the same; else NaN."""
    stood: Array | None = None
    """(links, stretches, 3) where the far end was, if it has left since; else NaN."""

    @classmethod
    def none(cls, links: int) -> "Stretches":
        nothing = np.empty((links, 0))
        return cls(np.empty((0, 3)), nothing, nothing, nothing, nothing > 0, nothing)

    @classmethod
    def of(cls, readings: Readings, importance: Array) -> "Stretches":
        """`importance` is (samples,), about 1. Where it is high, more detail is kept."""
        gain, noise_db = np.where(readings.dips(), np.nan, readings.gain_db), readings.noise_db
        fresh, zeroed = ~np.isnan(gain), np.nan_to_num(gain)
        columns = [np.ones(gain.shape), *_gaps(readings.missing)]
        columns += [readings.label == 1, readings.label == 0, fresh, zeroed, zeroed**2]
        if readings.stood is not None:
            stood = np.moveaxis(readings.stood, 2, 0)
            columns += [~np.isnan(stood[0]), *np.nan_to_num(stood)]
        late = (readings.taken_at - readings.position[:, None]) * fresh[..., None]
        position = readings.position + late.sum(axis=1) / fresh.sum(axis=1, keepdims=True).clip(1)
        sums, places = _joined(
            np.stack(columns, 1), np.column_stack([position, importance]), noise_db
        )

        by_kind = sums.transpose(1, 2, 0)
        samples, silent, missed, clear, blocked, count, total, squares = by_kind[:_PAST]
        divisor, noise = np.maximum(count, 1), noise_db**2
        mean, unheard = total / divisor, (silent > 0) & (count == 0)
        # What is missed near the radio's floor lay under it, and the more often, the farther.
        under_db = readings.floor_db - noise_db * np.sqrt(np.log1p(missed.clip(1) / divisor))
        hidden = np.where(mean < readings.floor_db + 2 * noise_db, missed, silent)
        shift_db = (under_db - mean) / (hidden + divisor)
        uneven = np.maximum(squares / divisor - mean**2 - 2 * noise, 0)
        uneven += np.maximum(hidden * count * shift_db**2 - noise, 0)
        seen = cls(
            places[:, :3] / samples[0][:, None],
            np.where(count > 0, mean + hidden * shift_db, under_db),
            np.select([count > 0, unheard], [noise / divisor + uneven, noise / 2], _NO_READING),
            count,
            unheard,
            np.where((clear > 0) != (blocked > 0), clear > 0, np.nan),
        )
        return seen if readings.stood is None else seen._from(by_kind[_PAST:] / samples)

    def _from(self, means: Array) -> "Stretches":
        """`means` is (5, links, stretches): the share that is past, and its x, y, z and error."""
        past, (*place, error_m) = means[0] > 0.5, means[1:] / means[0].clip(0.5)
        stood = np.where(past[..., None], np.stack(place, axis=2), np.nan)
        range_m = np.linalg.norm(self.position - stood, axis=2) + 1
        vague = np.where(self.heard, (_DB_PER_NEPER * error_m / range_m) ** 2, _NO_READING)
        variance = self.variance + np.where(past, vague, 0)
        return replace(self, stood=stood, variance=variance, unheard=self.unheard & ~past)

    @property
    def past(self) -> Array:
        """Whether the far end has moved since."""
        return self.count < 0 if self.stood is None else ~np.isnan(self.stood[..., 0])

    def offsets(self, ends: Array) -> Array:
        """(3, worlds, links, stretches) from where each far end was, given (worlds, links, 3)."""
        offsets = offsets_between(ends, self.position)
        if self.stood is None:
            return offsets
        then = np.moveaxis(self.position - self.stood, 2, 0).astype("f")
        return np.where(self.past, then[:, None], offsets)

    def __len__(self) -> int:
        return self.count.shape[1]

    @property
    def heard(self) -> Array:
        return self.count > 0


def looks(position: Array, counted: Array | None = None) -> Array:
    """The share of an independent look that each stretch is, among (links, stretches) counted."""
    alike = np.exp(distances(position, position) / -_LOOK_M)
    return 1 / alike.sum(axis=-1) if counted is None else counted / (counted @ alike).clip(1)


def _gaps(missing: Array) -> tuple[Array, Array]:
    """(samples, links) the readings that were due: in a long silence, and in any gap."""
    rows = np.arange(len(missing))[:, None]
    before = np.maximum.accumulate(np.where(missing, -1, rows))
    length = np.minimum.accumulate(np.where(missing, len(missing), rows)[::-1])[::-1] - before
    gaps = (rows[1:] - before[:-1])[~missing[1:] & (before[:-1] >= 0)]
    usual = np.median(gaps) if len(gaps) else 1
    return (length > _LATE * usual + 1) / usual, (length > 1.5 * usual) / usual


def _joined(sums: Array, places: Array, noise_db: float) -> tuple[Array, Array]:
    """Ward's clustering of neighbours, on (samples, kinds, links) and (samples, 4) sums."""
    while len(sums) > 1:
        samples, count = sums[:, _SAMPLES, :1], sums[:, _COUNT]
        means = places / samples
        cost = np.square(np.diff(means[:, :3], axis=0) / _STEP_M) * _pairs(samples)
        jumps = np.square(np.diff(sums[:, _SUM] / count.clip(1), axis=0) / noise_db) * _pairs(count)
        fades = _ALIKE * np.abs(np.diff(sums[:, _SILENT] / samples, axis=0))
        cost = cost.sum(axis=1) + (np.maximum(jumps - _ALIKE, 0) + fades).sum(axis=1) - _ALIKE
        cost *= np.where(cost > 0, np.maximum(means[1:, 3], means[:-1, 3]), 1)
        if sums.shape[1] > _PAST:
            cost += _NEVER * np.diff(sums[:, _PAST] > samples / 2, axis=0).any(axis=1)
        cost += 1e-9 * (np.arange(len(cost)) % 2)  # so that a hover has least pairs too
        excess = len(sums) - MOST
        limit = max(np.partition(cost, excess - 1)[excess - 1], 0) if excess > 0 else 0
        padded = np.concatenate([[np.inf], cost, [np.inf]])
        join = (cost <= limit) & (cost < padded[:-2]) & (cost <= padded[2:])
        if not join.any():
            break
        starts = np.flatnonzero(np.append(True, ~join))
        sums, places = np.add.reduceat(sums, starts), np.add.reduceat(places, starts)
    return sums, places


def _pairs(count: Array) -> Array:
    return count[1:] * count[:-1] / np.maximum(count[1:] + count[:-1], 1)
