"""What is known of every link, anywhere. The manual's page on the method states the model."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtr

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.clear_gain import ClearGain
from uav_relay.onboard.belief.clearance import Clearance
from uav_relay.onboard.belief.evidence import ODD, Evidence, free_space_db, spreading_db
from uav_relay.onboard.belief.gaussians import bell
from uav_relay.onboard.belief.hidden import Hidden
from uav_relay.onboard.belief.loss import WILD, LossFit, Z, cells
from uav_relay.onboard.belief.motion import WORLDS, Claims, Motion, Signs
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.readings import Readings
from uav_relay.onboard.belief.shadows import Kernel, Shadows
from uav_relay.onboard.belief.stretches import Stretches, looks
from uav_relay.onboard.belief.whereabouts import Locator
from uav_relay.onboard.mission import Mission, make_objective

_MISFIT_DB = 1.5  # of a clear stretch, against a far end that is only roughly placed
_REFLECTIONS_DB = 1.2  # what they add to a clear link; any more is shadowing
_ROUGHER = 3.0  # a blocked link's shadowing, over a clear one's
# Where all is disguised: the share of a small loss that is luck, and the clearance under
# which a link that seems clear is a blocked one with luck.
_CHANCE, _LUCKY_Z = 0.75, 0.4
_SHOWN = (0.25, 0.5)  # of the loss's prior doubt: under the first, the shadows' kind has been seen
_MAPPED = 8  # worlds whose rays are followed through the map, which is slow
_LEAST_TRUST = 0.02  # under this, the map is not followed at all
_WAVES, _LUCK_M = 8, 40.0  # of a draw's luck, and the distance over which that changes
_STALE_SAMPLES = 8  # after so many without a reading, a link counts as at the floor


@dataclass(frozen=True)
class Draws:
    """Arrays are (draws, n, links)."""

    gain_db: Array
    clear: Array

    def only(self, point: int) -> "Draws":
        return Draws(self.gain_db[:, [point]], self.clear[:, [point]])


class Belief:
    """A value: it begins as the priors, and `given` makes a new one from a flight's readings."""

    def __init__(self, mission: Mission, priors: Priors, seed: int = 0) -> None:
        self._mission, self._priors, self._seed = mission, priors, [seed, 0]
        self.clearance = Clearance(mission, priors)
        self._locator = Locator(mission, priors, self.clearance)
        self._losses = LossFit(priors, mission.estimator.blockage_db)
        self._objective = make_objective(mission).for_ranking()
        self.loss, self.shadowing_db = self._losses.prior, priors.shadowing_db
        self._noise_db = mission.estimator.noise_db
        self.motion = Motion.none(Claims.of(mission, priors, self.clearance))
        self._infer(Stretches.none(len(mission.links)), None)

    def moved(self, signs: Signs) -> Motion:
        """How the users have moved since this belief."""
        users = self.gain.ends[:, 1:], self.error_m[1:], self.found.position_trust
        return self.motion.after(signs, *users, self._priors)

    def given(self, readings: Readings, rounds: int = 1, motion: Motion | None = None) -> "Belief":
        """From all readings so far. It starts from this one's answers, so one round may do."""
        belief = copy(self)
        if motion:
            belief.motion = motion.for_samples(readings.t)
            readings = replace(readings, stood=motion.stood(readings.t))
        seen = Stretches.of(readings, self._importance(readings))
        belief._noise_db = readings.noise_db
        for _ in range(rounds):
            belief._infer(seen, belief.gain)
        return belief

    def draw(
        self, points: Array, count: int = WORLDS, optimism: float = 0.0, ahead_s: float = 0.0
    ) -> Draws:
        """An even count of mean gains that (n, 3) points may have, all points jointly.

        `optimism` raises each clearance by so many of its standard deviations. By `ahead_s`
        from now, those who walk have left some of their shadows.
        """
        gain, rng = self.gain, np.random.default_rng(self._seed)
        offsets, world = gain.offsets(points), np.arange(count) % WORLDS
        expected, clear_db = self._expected(points, offsets), gain.at(points, offsets)
        usual, usual_db = expected.mean(axis=0), clear_db.mean(axis=0)
        walked_m = np.append(0, self.motion.walking) * self._priors.walking_mps * ahead_s
        kept = np.exp(-walked_m / self._priors.street_m)[:, None, None]
        added, left = self.shadows.at(points, self._luck(2 * self.seen.position, count, rng), kept)
        # Near a stretch, what was measured there takes the place of what each world expects.
        own = left * (expected[world] - usual + self._luck(points, count, rng))
        z = usual + added + own + optimism * left
        chance, luck = _CHANCE * self._disguised, self._luck(points, count, rng)
        z -= _LUCKY_Z * self._disguised
        loss_db = self.loss(z)
        loss_db += chance * np.maximum(self.loss.usual_db - loss_db, 0)
        loss_db += (chance * (1 - chance)) ** 0.5 * self.loss.spread_db * luck
        if_blocked = usual_db + left * (clear_db[world] - usual_db) - loss_db
        shadowing_db, spread_db = gain.shadowing(points, self.lasting)
        if_clear = (clear_db + shadowing_db)[world] + spread_db * luck
        hidden = self._hidden
        never_clear = rng.permutation(np.arange(count) + 0.5)[:, None] / count < hidden.chance
        opens = never_clear[..., None] & (z > 0) & (usual + own > hidden.beyond[:, None])
        gain_db = np.where(z > 0, if_clear, if_blocked) + opens * hidden.short_db[:, None]
        clear = opens | ((z > 0) & ~never_clear[..., None])
        return Draws(gain_db.swapaxes(1, 2), clear.swapaxes(1, 2))

    def if_clear(self, point: Array) -> tuple[Array, Array]:
        """(links,) the mean and the standard deviation of each gain there, were it clear."""
        shadowing_db, spread_db = self.gain.shadowing(point[None], 1.0)
        gain_db = (self.gain.at(point[None], self.gain.offsets(point[None])) + shadowing_db)[..., 0]
        return gain_db.mean(axis=0), np.hypot(gain_db.std(axis=0), spread_db[:, 0])

    @property
    def trusts_the_map(self) -> bool:
        return self.found.map_trust >= 0.5

    @property
    def doubt_m(self) -> Array:
        """(links,) the median distance of a far end from `gain.middle`, on the map."""
        return np.median(self._apart_m, axis=0)

    @property
    def error_m(self) -> Array:
        """(links,) the standard deviation about `gain.middle`, east and north."""
        return np.sqrt(np.square(self._apart_m).mean(axis=0) / 2)

    @property
    def _apart_m(self) -> Array:
        return np.linalg.norm((self.gain.ends - self.gain.middle)[..., :2], axis=2)

    @property
    def lasting(self) -> float:
        """The share of the shadowing's variance that is reflections, and so part of the mean."""
        return self._reflective - self._disguised

    @property
    def _disguised(self) -> float:
        """The share of the losses' variance that is mere shadowing, and no part of the mean."""
        variance = _ROUGHER**2 * max(self.shadowing_db**2 - _REFLECTIONS_DB**2, 0)
        return self._reflective * min(variance / (self.loss.spread_db**2 + 1e-9), 1)

    @property
    def _reflective(self) -> float:
        """As far as shadows have been seen."""
        shown = np.interp(self.loss.doubt_db / self._losses.prior.doubt_db, _SHOWN, (1, 0))
        return float(shown * self.loss.reflective)

    def spread_db(self, readings: int) -> float:
        """Of the mean of so many clear readings about the clear gain, which is itself in doubt."""
        return (self._noise_db**2 / readings + self.shadowing_db**2 + _MISFIT_DB**2) ** 0.5

    def _infer(self, seen: Stretches, last: ClearGain | None) -> None:
        """The far ends, the clear gains, the losses and the shadows, each given the others."""
        priors, self.seen, self._seed = self._priors, seen, [self._seed[0], self._seed[1] + 1]
        rng, mission = np.random.default_rng([*self._seed, 1]), self._mission
        model = self.clearance, priors.exponent, self.loss, self.spread_db(3)
        ends, level_db = (last.ends, last.level_db) if last else (None, None)
        evidence = Evidence(seen, mission, *model, level_db)
        self.found = self._locator.locate(evidence, self.motion.claims, ends, rng)
        known = self.loss, self.shadowing_db, free_space_db(mission), priors
        self.gain = gain = ClearGain(seen, self._roughly_clear(), self.found.ends, *known, rng)
        self.shadowing_db = gain.fitted_shadowing_db()

        offsets = seen.offsets(gain.ends)
        expected, clear_db = self._expected(seen.position, offsets), gain.as_seen(offsets)
        expected, residual_db = (
            expected.mean(axis=0),
            (seen.gain_db - clear_db.mean(axis=0)).astype("f"),
        )
        even = seen.variance < 2 * self._noise_db**2
        weight = 2 * even * looks(seen.position) / np.sqrt(len(even))  # links share buildings
        spread_db = (self.shadowing_db**2 + self._noise_db**2 / 2) ** 0.5
        self.loss = self._losses.fit(cells(expected, residual_db), seen.unheard, weight, spread_db)
        kernel = Kernel(gain.middle, self.doubt_m, self.loss.reflective, priors)
        likelihood = self._likelihood(residual_db, clear_db.var(axis=0))
        self.shadows = Shadows(seen.position, kernel, expected, likelihood, seen.past)
        self._hidden = Hidden.of(
            seen, gain, self.doubt_m, expected, self.loss, self.spread_db(3), priors
        )

    def _importance(self, readings: Readings) -> Array:
        """(samples,) detail is worth keeping where the rate was high, and where few have left."""
        rows = np.arange(len(readings.gain_db))[:, None]
        fresh = np.maximum.accumulate(np.where(np.isnan(readings.gain_db), 0, rows))
        gain_db = np.take_along_axis(readings.gain_db, fresh, axis=0)
        gain_db[np.isnan(gain_db) | (rows - fresh > _STALE_SAMPLES)] = readings.floor_db
        value = self._objective.value(uniform_filter1d(gain_db, 3, axis=0))
        importance = 0.15 + 2.5 * (value.argsort().argsort() / len(value)) ** 3
        current = 1 if readings.stood is None else np.isnan(readings.stood[..., 0]).mean(axis=1)
        return importance * current**4

    def _expected(self, points: Array, offsets: Array) -> Array:
        """(worlds, links, n) the clearance at (n, 3) points before any stretch is weighed."""
        clearance, trust, links = self.clearance, self.found.map_trust, offsets.shape[2]
        expected = clearance.by_elevation(offsets, np.arange(links)[:, None] == 0)
        if trust < _LEAST_TRUST:
            return expected
        lift = np.zeros((3, 1, links, 1), "f")
        lift[2, 0, 0] = clearance.base[2] - self._mission.base_station[2]
        starts = points.T[:, None, None].astype("f") - offsets[:, :_MAPPED] + lift
        margin = np.tile(
            clearance.margin(starts, offsets[:, :_MAPPED] - lift), (WORLDS // _MAPPED, 1, 1)
        )
        return expected + trust * (clearance.by_map(margin, expected) - expected)

    def _roughly_clear(self) -> Array:
        """(links, stretches) each one's chance of LOS by itself, in the locator's worlds."""
        seen, found = self.seen, self.found
        offsets = seen.offsets(found.ends)
        clear_db = found.level_db[..., None] + self._priors.exponent * spreading_db(offsets)
        cell = cells(self._expected(seen.position, offsets), seen.gain_db - clear_db)
        clear, blocked = (table.take(cell) for table in self.loss.densities(self.spread_db(3), ODD))
        clear = np.maximum(clear, WILD * (seen.gain_db > clear_db))
        chance = (clear / (clear + blocked + 1e-30)).mean(axis=0)
        return np.where(np.isnan(seen.label), chance, seen.label)

    def _likelihood(self, residual_db: Array, unsure: Array) -> Array:
        """(links, stretches, Z) of each stretch's residual. `unsure` is a variance."""
        seen, priors, loss = self.seen, self._priors, self.loss
        if_clear = (seen.variance + self.shadowing_db**2 + unsure).astype("f")[..., None]
        # Among reflections, a blocked link's loss is whatever was measured against the mean.
        if_blocked = (
            seen.variance + (1 - self.lasting) * self.shadowing_db**2 + (loss.depth_db / 20) ** 2
        )
        if_blocked += (1 - loss.reflective) * (loss.doubt_db**2 + unsure)
        variance = np.where(Z > 0, if_clear, if_blocked.astype("f")[..., None])
        residual_db = residual_db[..., None]
        error = np.where(
            Z > 0, np.minimum(residual_db, 2 * np.sqrt(if_clear)), residual_db + loss(Z)
        )
        glitch = bell(residual_db + priors.glitch_db, priors.glitch_db**2 / 4)
        glitch *= (priors.glitch ** np.maximum(seen.count, 1)).astype("f")[..., None]
        odd_shadow = np.float32(40 * WILD) * (residual_db < -3 * np.sqrt(if_clear))
        likelihood = bell(error, variance) + np.where(Z > 0, glitch, odd_shadow) + WILD**2
        silent = seen.unheard
        likelihood[silent] = ndtr(error[silent] / np.sqrt(variance[silent])) + 1e-3
        denied = seen.label[..., None] == (Z < 0)
        return likelihood * np.where(denied, np.float32(1e-6), np.float32(1))

    def _luck(self, points: Array, count: int, rng: np.random.Generator) -> Array:
        """(count, links, n) standard normals that vary smoothly in space, in opposite pairs."""
        phases = (rng.standard_normal((_WAVES, 3)) / _LUCK_M @ points.T).astype("f")
        waves = np.vstack([np.cos(phases), np.sin(phases)]) / _WAVES**0.5
        sizes = rng.standard_normal(
            (count // 2, len(self._mission.links) + 1, 2 * _WAVES), np.float32
        )
        together = self._priors.together
        sizes[:, 2:] = together**0.5 * sizes[:, :1] + (1 - together) ** 0.5 * sizes[:, 2:]
        luck = sizes[:, 1:] @ waves
        return np.concatenate([luck, -luck])
