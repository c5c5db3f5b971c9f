"""A stack of linear models, in which each link has parameters of its own and some are shared."""

from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array


@dataclass(frozen=True)
class Normal:
    """Independent normal priors, for each model of the stack."""

    mean: Array
    spread: Array

    @property
    def precision(self) -> Array:
        return np.eye(self.spread.shape[-1]) / self.spread[..., None] ** 2

    @property
    def pull(self) -> Array:
        return self.mean / self.spread**2

    @property
    def volume(self) -> Array:
        """(models,) its share of −2 log evidence."""
        terms = (self.mean / self.spread) ** 2 + 2 * np.log(self.spread)
        return terms.reshape(len(terms), -1).sum(axis=1)


def regress(
    own_terms: Array, shared_terms: Array, target: Array, own: Normal, shared: Normal
) -> tuple[Array, Array, Array]:
    """The posterior means, and each model's log evidence but for a constant.

    The terms are (models, links, n, own) and (links, n, shared). The (models, links, n) target
    has unit noise. Own parameters are eliminated first, so the cost is linear in the links.
    """
    own_rows, shared_rows, target = (
        own_terms.swapaxes(2, 3),
        shared_terms.swapaxes(1, 2),
        target[..., None],
    )
    own_pull = (own_rows @ target)[..., 0] + own.pull
    shared_pull = (shared_rows @ target)[..., 0].sum(axis=1) + shared.pull
    block, across = own_rows @ own_terms + own.precision, own_rows @ shared_terms
    inverse = np.linalg.inv(block)
    lever, alone = inverse @ across, (inverse @ own_pull[..., None])[..., 0]
    reduced = (shared_rows @ shared_terms).sum(axis=0) + shared.precision
    reduced = reduced - (across.swapaxes(2, 3) @ lever).sum(axis=1)
    pull = shared_pull - (own_pull[..., None, :] @ lever)[..., 0, :].sum(axis=1)
    for_all = np.linalg.solve(reduced, pull[..., None])
    for_each, for_all = alone - (lever @ for_all[:, None])[..., 0], for_all[..., 0]
    fit = (for_each * own_pull).sum(axis=(1, 2)) + (for_all * shared_pull).sum(axis=1)
    volume = np.linalg.slogdet(block)[1].sum(axis=1) + np.linalg.slogdet(reduced)[1]
    return for_each, for_all, (fit - volume - own.volume - shared.volume) / 2
