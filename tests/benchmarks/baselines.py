"""The games as one would first write them: floating-point scores, in numba's loops or in NumPy."""

import math

import numba
import numpy as np


@numba.njit
def minority(xi, theta, gamma, rounds):
    P, N = xi.shape
    y, bids = np.zeros(N), np.empty(rounds)
    for t in range(rounds):
        mu = np.random.randint(P)  # noqa: NPY002
        bid = theta[mu]
        if math.isinf(gamma):
            for i in range(N):
                bid += xi[mu, i] * (1 if y[i] >= 0 else -1)
        else:
            for i in range(N):
                first = np.random.random() < 1 / (1 + math.exp(-2 * gamma * y[i]))  # noqa: NPY002
                bid += xi[mu, i] * (1 if first else -1)
        for i in range(N):
            y[i] -= xi[mu, i] * (bid / P)
        bids[t] = bid
    return bids


@numba.njit
def grand_canonical(actions, producers, gamma, epsilon, rounds):
    P, Ns = actions.shape
    scores, bids = np.zeros(Ns), np.empty(rounds)
    for t in range(rounds):
        mu = np.random.randint(P)  # noqa: NPY002
        bid = producers[mu]
        if math.isinf(gamma):
            for i in range(Ns):
                bid += actions[mu, i] * (scores[i] >= 0)
        else:
            for i in range(Ns):
                if np.random.random() < 1 / (1 + math.exp(-gamma * scores[i])):  # noqa: NPY002
                    bid += actions[mu, i]
        for i in range(Ns):
            scores[i] -= actions[mu, i] * (bid / P) + epsilon / P
        bids[t] = bid
    return bids


def many_strategies(*, N, P, seed, S, rounds):
    """Chapter 9's game in NumPy. The largest score plus Gumbel's noise is the logit rule."""
    rng = np.random.default_rng(seed)
    a, U = rng.choice([-1.0, 1.0], size=(P, N, S)), np.zeros((N, S))
    agents, bids = np.arange(N), []
    gamma, eta, sign = 1.0, 0.0, -1
    for mu in rng.integers(P, size=rounds):
        s = (gamma * U + rng.gumbel(size=(N, S))).argmax(axis=1)
        bids.append(a[mu, agents, s].sum())
        U += sign * bids[-1] / P * a[mu]
        U[agents, s] += eta / P
    return bids
