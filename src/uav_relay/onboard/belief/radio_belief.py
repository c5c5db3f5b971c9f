"""All that a search has learnt about each link's gain, anywhere."""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.channel_fit import ChannelFit
from uav_relay.onboard.belief.history import History
from uav_relay.onboard.belief.locator import Locator
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.readings import Readings
from uav_relay.onboard.belief.shadow_chain import CLEAR_STATES, ShadowChain
from uav_relay.onboard.belief.shadow_map import ShadowMap
from uav_relay.onboard.belief.skyline import Skylines
from uav_relay.onboard.belief.stretches import Stretches
from uav_relay.onboard.belief.track_segments import summarise
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import BLOCKED, likely_clear

_CAPACITY = 1800  # samples: nine minutes at the default rate, after which old ones are thinned
_LOCATOR_DB = (0.8, 4.0)  # the shadowing that the locator is told of stays between these
_MISPLACED = 0.8  # the rest of the fitted shadowing comes from far ends that are misplaced
_LEAST_SPREAD_DB = 1.8  # of a clear link about the fit, which is itself in doubt
_LASTING_DB = 1.3  # what reflections add to a clear link; more than that is taken for shadowing
# Each pair bounds the gap between two kinds of channel, as measured on draws of both.
_CLIFF_SHARES = (0.8, 0.9)  # of all shadow at one loss: among reflections, and behind cliffs
_FEW_MILD, _MANY_MILD = (0.03, 0.1), (0.08, 0.22)  # shares of mild loss
_ROUGHNESS_DB = (0.95, 1.25)  # of clear links: from reflections, and from shadowing
_PASSING = 0.7  # under disguise, the share of a loss's distance from the cliff that is shadowing
_FALLEN_STRETCHES = 4.0  # fewer under a cliff may be glitches
_ABOVE = 0.85  # the sine of an elevation that no roof reaches, seen from a base station
_DENSE_HZ = 3.2  # the rate at which the doubts were calibrated
_INLIER_SIGMAS = 3.2  # a reading farther from its state is a glitch, or beyond an edge


class RadioBelief:
    """Add samples to `history`. Then `locate`, `refit` and `refresh`, in falling order of cost."""

    def __init__(self, mission: Mission, priors: Priors) -> None:
        self.priors, self._noise_db = priors, mission.estimator.noise_db
        self.history = History(len(mission.links), _CAPACITY)
        self.served = np.ones(len(mission.links), bool)
        """(links,) false for a user who is left out."""
        self.fit = ChannelFit(mission, priors)
        self._locator = Locator(mission, priors)
        self._chain = ShadowChain(priors, mission.estimator.blockage_db)
        self.sparseness = max(_DENSE_HZ / mission.flight.sample_hz, 1) ** 0.25
        """1 or more: with fewer readings per metre, a point is picked more by luck."""
        self.sharpness = 1.0
        """1 where every shadow is the same cliff, and 0 among reflections."""
        self.shadowed = 0.0
        """From 0 to 1, how far clear links vary by chance, as under shadowing."""
        self.disguise = 0.0
        """From 0 to 1, how well shadowing can make a blocked link pass for clear."""

    @property
    def cliff_db(self) -> float:
        """The commonest loss behind a building."""
        return self._chain.cliff_db

    @property
    def never_clear(self) -> Array:
        """(links,) the chance that what seems clear is not. Nothing lies above a cliff's top."""
        fallen = self.profile.states[..., self.residual_db < -self.cliff_db / 2].sum(axis=(1, 2))
        return self.location.never_clear * (1 - self.sharpness * (fallen > _FALLEN_STRETCHES))

    def locate(self) -> None:
        """Find the far ends afresh, anywhere within range."""
        seen = Stretches.of(Readings.of(self.history, self._noise_db))
        shadowing_db = float(np.clip(_MISPLACED * self.fit.shadowing_db, *_LOCATOR_DB))
        known = (self.fit.shape, shadowing_db, self.sharpness * self.cliff_db, self.served)
        self.location = self._locator.locate(seen, *known)
        self.fit.anchor(self.location.mean, self.location.covariance)

    def refit(self) -> None:
        """Fit the clear gains and the skylines."""
        fit, chain, readings = self.fit, self._chain, Readings.of(self.history, self._noise_db)
        spread_db = max(fit.shadowing_db, self.priors.shadowing_db)
        clear_db = fit.gains(readings.taken_at)
        profile = chain.follow(readings, clear_db, spread_db, self.served)
        los, loss_db = profile.per_sample(profile.clear), clear_db - readings.gain_db
        reach_db = _INLIER_SIGMAS * np.hypot(readings.noise_db, spread_db)
        clear = likely_clear(los) & (np.abs(loss_db) < reach_db) & (readings.label != 0)
        # Above the base station a weak reading shows the antenna's null, and is no shadow.
        offsets = readings.position - fit.nodes[0]
        above = offsets[:, 2] > _ABOVE * np.linalg.norm(offsets, axis=1)
        sound = ~np.isnan(loss_db[:, 0]) & ~readings.dips()[:, 0] & (readings.label[:, 0] != 0)
        clear[:, 0] |= above & sound
        dark = ~clear & (los < BLOCKED) & (np.abs(loss_db - chain.cliff_db) < reach_db)
        dark &= self.sharpness > 0.5 and chain.cliff_db > 1.25 * reach_db
        fit.update(summarise(readings, clear, dark, self.priors.shadowing_m))
        self.skylines = Skylines(fit.nodes, fit.doubt_m, profile, self.priors)

    def refresh(self) -> None:
        """Follow the shadows along the track, up to the last sample."""
        fit, chain, readings = self.fit, self._chain, Readings.of(self.history, self._noise_db)
        spread_db = max(fit.shadowing_db, _LEAST_SPREAD_DB)
        self.error_db = float(np.hypot(readings.noise_db, spread_db))
        """The standard deviation of a clear reading about the fit."""
        self.profile = chain.follow(readings, fit.gains(readings.taken_at), spread_db, self.served)
        self.map = ShadowMap(self.profile, fit.nodes, fit.doubt_m, self.skylines, chain.losses)
        self._judge_shadows()
        self.residual_db = self.profile.residual_db.astype("f")
        """(states,) what each state adds to the mean gain. Shadowing is no part of that."""
        self.residual_db[:CLEAR_STATES] *= (_LASTING_DB / spread_db) ** 2 * (1 - self.sharpness)
        blocked_db = self.residual_db[CLEAR_STATES:]
        blocked_db -= _PASSING * self.disguise * self.sharpness * (blocked_db + self.cliff_db)

    def _judge_shadows(self) -> None:
        chain = self._chain
        self.shadowed = _ramp(np.median(self.profile.roughness_db[self.served]), _ROUGHNESS_DB)
        reflective = _ramp(chain.mild_share, _FEW_MILD) * (1 - self.shadowed)
        self.sharpness = _ramp(chain.cliff_share, _CLIFF_SHARES) * (1 - reflective)
        self.disguise = _ramp(chain.mild_share, _MANY_MILD) * self.shadowed


def _ramp(value: float, ends: tuple[float, float]) -> float:
    return float(np.interp(value, ends, (0, 1)))
