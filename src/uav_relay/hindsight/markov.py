"""Reversible Markov chains on a grid of values."""

import numpy as np

from uav_relay.core.vectors import Array

_SUBSTEPS = 256  # enough that no state is left more than once in each


def drift(values: Array, spread: float, prior: Array) -> Array:
    """Steps between neighbouring rising `values` with about this spread, that keep `prior`."""
    widths, index = np.gradient(values), np.arange(len(values))
    density, neighbours = prior / widths, np.abs(index[:, None] - index) == 1
    gaps = np.where(neighbours, np.abs(values[:, None] - values), np.inf)
    rates = spread**2 / (gaps * widths[:, None]) * density / (density + density[:, None])
    rates -= np.diag(rates.sum(axis=1))
    rates /= max(_SUBSTEPS, -rates.min())
    return np.linalg.matrix_power(np.eye(len(values)) + rates, _SUBSTEPS)


def scaled(log_likelihood: Array) -> Array:
    """Likelihoods of at most 1, and never so small that a state is ruled out for good."""
    return np.exp(np.maximum(log_likelihood - log_likelihood.max(axis=-1, keepdims=True), -25))


def smooth(likelihood: Array, prior: Array, moves: Array, steps: Array) -> Array:
    """The posterior of each of (n, chains, states). `steps` counts the moves between two rows."""
    from_before, from_after = predict(likelihood, prior, moves, steps)
    posterior = from_before * from_after * likelihood / prior.astype("f")
    return posterior / posterior.sum(axis=2, keepdims=True)


def predict(likelihood: Array, prior: Array, moves: Array, steps: Array) -> tuple[Array, Array]:
    """Each row's states from the rows before it alone, and from the rows after it alone."""
    powers = [np.linalg.matrix_power(moves, n) for n in range(steps.max(initial=1) + 1)]
    # A row sum rides along in the last column, so that one product also gives the scale.
    padded = np.array([np.column_stack([m, np.ones(len(m))]) for m in powers], "f")
    both = np.stack([likelihood, likelihood[::-1]], axis=1)  # forward and backward as one batch
    predicted = np.empty_like(both)
    predicted[0] = prior
    kinds = list(zip(steps.tolist(), steps[::-1].tolist()))
    pairs = {kind: padded[list(kind)] for kind in set(kinds)}
    # The loop is most of a plan's cost, so it allocates as little as it can.
    message = np.empty((*both.shape[1:3], len(moves) + 1), both.dtype)
    unscaled, scale = message[..., :-1], message[..., -1:]
    for kind, before, seen, after in zip(kinds, predicted, both, predicted[1:]):
        np.matmul(before * seen, pairs[kind], message)
        np.divide(unscaled, scale, after)
    return predicted[:, 0], predicted[::-1, 1]
