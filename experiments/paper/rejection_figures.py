"""The figures of flights' answers and of complete rejection."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...common.plots import COLOURS, line_style, new_figure
from ...theory import Interval, RejectionModel, acceptance, negative_gradient_share
from .points import Sampler, draw_simulated

_DELTA = 0.1
_UNIT = np.linspace(0, 1, 201)
_ALPHAS = np.array([0.2, 0.4, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1])
_ALPHA_LABEL = r"share of reluctant flights $\alpha$"
_MAP_N = np.array([3, 4, 5, 7, 10, 12, 14, 17, 20, 30, 45, 70, 100])
_MAP_UTILITY = np.linspace(0, 5, 21)


def acceptance_curves(sampler: Sampler) -> Figure:
    figure, axes = new_figure(size=(5.6, 4))
    grid = np.linspace(-5, 5, 401)
    sampled = (-4, -2, -1, -0.5, 0.5, 1, 2, 4)
    for series, beta in enumerate((0.1, 0.5, 1, 1.5, 3)):
        axes.plot(grid, acceptance(grid, beta), label=rf"$\beta$ = {beta}", **line_style(series))
        # One flight, which is reluctant if its utility is negative, and otherwise willing.
        declines = [
            sampler.worst_case(float(u < 0), n=1, utility=abs(u), beta=beta) for u in sampled
        ]
        accepts = [Interval(1 - mean, 1 - high, 1 - low) for mean, low, high in declines]
        draw_simulated(axes, sampled, accepts, series)
    axes.set(xlabel="utility U", ylabel=r"$P_\mathrm{accept}$")
    axes.legend(frameon=False)
    return figure


def worst_case(sampler: Sampler) -> Figure:
    figure, axes = new_figure(size=(5.6, 4))
    model = RejectionModel()
    tipping = model.tipping_point(_DELTA)
    axes.plot(_UNIT, model.worst_case(_UNIT), label=r"$W(\alpha)$", **line_style(0))
    draw_simulated(axes, _ALPHAS, [sampler.worst_case(alpha) for alpha in _ALPHAS], 0)
    axes.axhline(_DELTA, label=rf"tolerated level $\delta$ = {_DELTA}", **line_style(1))
    axes.axvline(tipping, label=rf"tipping point $\alpha^*$ = {tipping:.3f}", **line_style(2))
    axes.set(xlabel=_ALPHA_LABEL, ylabel="chance that all decline, W")
    axes.legend(frameon=False, loc="upper left")
    return figure


def selflessness(sampler: Sampler) -> Figure:
    figure, (tipping, groups, worst) = new_figure(1, 3, (12, 3.9))
    deltas = np.geomspace(1e-14, 0.35, 1000)
    rates = np.linspace(0, 1, 5)
    for series, (selfishness, name) in enumerate(((1, "selfish, S = 1"), (0, "selfless, S = 0"))):
        model = RejectionModel(selfishness=selfishness)
        style = line_style(series)
        simulated = [sampler.worst_case(alpha, selfishness=selfishness) for alpha in _ALPHAS]
        worst.plot(_UNIT, model.worst_case(_UNIT), label=name, **style)
        draw_simulated(worst, _ALPHAS, simulated, series)
        # alpha* is W's inverse, so the same points serve, with their intervals lying along delta.
        tipping.plot(deltas, np.minimum(model.tipping_point(deltas), 1), label=name, **style)
        draw_simulated(tipping, simulated, _ALPHAS, series)
        for alpha, group, dash in ((0, "receptive", "-"), (1, "rejective", "--")):
            curve = RejectionModel(selfishness=selfishness, rejection_rate=_UNIT).p_reject(alpha)
            label = f"{group}, S = {selfishness}"
            groups.plot(_UNIT, curve, dash, color=COLOURS[series], label=label)
            settings = {"n": 1, "selfishness": selfishness}
            declines = [sampler.worst_case(alpha, rejection_rate=r, **settings) for r in rates]
            draw_simulated(groups, rates, declines, series)
    tipping.set(xlabel=r"threshold $\delta$", ylabel=r"$\alpha^*$, clipped at 1", ylim=(0, 1.04))
    tipping.set_title("(a) tipping point")
    groups.set(xlabel="estimated rejection rate R", ylabel=r"$P_\mathrm{reject}$")
    groups.set_title("(b) one flight")
    worst.set(xlabel=_ALPHA_LABEL, ylabel="W", title="(c) complete rejection")
    for axes, place in ((tipping, "lower right"), (groups, "center left"), (worst, "upper left")):
        axes.legend(frameon=False, loc=place)
    return figure


def noise(sampler: Sampler) -> Figure:
    figure, axes = new_figure(2, 2, (10, 7.4), sharey="row")
    levels = np.r_[0.001, 0.05:0.26:0.05, 0.27]
    for column, kind in enumerate(("gaussian", "rademacher")):
        shares = negative_gradient_share(_MAP_N[:, None], _MAP_UTILITY, kind)
        panel = axes[0, column]
        bands = panel.contourf(_MAP_UTILITY, _MAP_N, shares, levels, cmap="viridis_r")
        panel.set(xlabel="|U|", yscale="log", title=f"({'ab'[column]}) {kind.title()} noise")
        _noise_curves(axes[1, column], sampler, kind)
    axes[0, 0].set_yticks([3, 5, 10, 20, 50, 100], ["3", "5", "10", "20", "50", "100"])
    axes[0, 0].set_ylabel("candidates n")
    label = r"share with $dW/d\theta < 0$ (white: under 0.001)"
    figure.colorbar(bands, ax=axes[0], label=label, format="%g")
    axes[1, 0].set_ylabel("W")
    axes[1, 0].legend(frameon=False, ncols=3, loc="upper right")
    axes[1, 0].set_ylim(0, 1.15)
    return figure


def _noise_curves(axes: Any, sampler: Sampler, kind: str) -> None:
    grid = np.linspace(0, 10, 101)
    sampled = np.linspace(0, 10, 6)
    settings: dict[str, Any] = {"n": 3, "utility": 5, "noise": kind}
    for series, alpha in enumerate((1, 0.8, 0.4)):
        curve = RejectionModel(theta=grid, **settings).worst_case(alpha)
        axes.plot(grid, curve, label=rf"$\alpha$ = {alpha}", **line_style(series))
        simulated = [sampler.worst_case(alpha, theta=theta, **settings) for theta in sampled]
        draw_simulated(axes, sampled, simulated, series)
    axes.set(xlabel=r"noise $\theta$", title=f"{kind.title()} noise at n = 3, |U| = 5")
