"""Averages over the noise xi = theta z that all the flights of a round share.

A flight's answer flips within about 1 / (beta theta) of one value of z. Gauss-Hermite nodes step
over so sharp a flip, so the Gaussian average uses Gauss-Legendre panels that crowd around each.
"""

import numpy as np

from .checks import Floats

NOISES = ("gaussian", "rademacher")
MAX_FLIGHTS = 1_000_000

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
# Panel edges in z. They reach far down, because a tiny W comes from rare, very bad draws.
_BELL_EDGES = np.r_[-38:-9:2.5, -9:10:1.5]
# Panel edges in beta (U + xi). All of n flights decline below about -log(n).
_FLIP_EDGES = np.r_[-48, -36, -28, -22, -18:4:1.5, 5, 8, 12, 17, 24, 36]


def check_noise(noise: str) -> None:
    if noise not in NOISES:
        raise ValueError(f"noise = {noise!r} is not known; use {' or '.join(NOISES)}")


def noise_nodes(noise: str, theta: Floats, beta: Floats, utility: Floats) -> tuple[Floats, Floats]:
    """Values of z and their weights, along the last axis.

    The last axis of `beta` and `utility` lists the kinds of flight; that of `theta` has length 1.
    """
    if not theta.any():
        return np.zeros(1), np.ones(1)
    if noise == "rademacher":
        return np.array([-1.0, 1.0]), np.full(2, 0.5)
    with np.errstate(all="ignore"):
        flips = (_FLIP_EDGES / beta[..., None] - utility[..., None]) / theta[..., None]
    batch = flips.shape[:-2]
    flips = np.nan_to_num(flips).clip(_BELL_EDGES[0], _BELL_EDGES[-1])
    flips = flips.reshape(*batch, flips.shape[-2] * flips.shape[-1])
    bell = np.broadcast_to(_BELL_EDGES, (*batch, len(_BELL_EDGES)))
    edges = np.sort(np.concatenate([bell, flips], axis=-1))
    half_widths = np.diff(edges) / 2
    used = half_widths.any(axis=tuple(range(len(batch))))  # Clipping leaves some panels empty.
    starts = edges[..., :-1][..., used, None]
    half_widths = half_widths[..., used, None]
    z = starts + half_widths * (_NODES + 1)
    weights = half_widths * _WEIGHTS * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    shape = (*batch, z.shape[-2] * z.shape[-1])
    return z.reshape(shape), weights.reshape(shape)
