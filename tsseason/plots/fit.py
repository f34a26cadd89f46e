"""Figures of the regression behind a correction."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats
from statsmodels.tsa.stattools import acf

from tsseason.plots.canvas import (
    BLUE,
    GREY,
    ORANGE,
    Dated,
    canvas,
    date_ticks,
    period_length,
    plain,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def profile_line(values: np.ndarray, ssr: np.ndarray, best: float, name: str, ax: Any) -> "Figure":
    """Draw the residual sum of squares along one lag parameter."""
    figure, (axes,) = canvas(ax, size=(6, 4))
    axes.plot(values, ssr, color=BLUE)
    axes.axvline(best, color=ORANGE, ls="--", lw=1, label=f"Estimate, {best:.3g}")
    axes.set(xlabel=plain(name), ylabel="Residual sum of squares")
    axes.legend(frameon=False)
    return figure


def profile_surface(
    x: np.ndarray, y: np.ndarray, ssr: np.ndarray, best: np.ndarray, names: list[str], ax: Any
) -> "Figure":
    """Draw the residual sum of squares over two lag parameters, relative to its minimum."""
    figure, (axes,) = canvas(ax, size=(6.5, 5))
    excess = 100 * (ssr / max(np.nanmin(ssr), np.nanmax(ssr) * 1e-12, np.finfo(float).tiny) - 1)
    levels = np.array([0, 1, 2, 5, 10, 20, 50, 100, 200])
    # Equal steps of colour for unequal levels show the flat floor of the valley.
    shades = axes.contourf(
        x,
        y,
        np.interp(excess, levels, np.arange(len(levels))),
        np.arange(len(levels)),
        cmap="Blues_r",
    )
    bar = figure.colorbar(
        shades, ax=axes, label="Residual sum of squares, % above its least on the grid"
    )
    bar.set_ticks(list(range(len(levels))), labels=[*map(str, levels[:-1]), f"{levels[-1]}+"])
    axes.plot(*best, "o", color=ORANGE, mec="white", ms=8, clip_on=False, zorder=5)
    axes.set(
        xlabel=plain(names[0]),
        ylabel=plain(names[1]),
        title=f"Estimate at ({best[0]:.3g}, {best[1]:.3g})",
    )
    return figure


def lag_weights(weights: dict[str, np.ndarray], ylabel: str, ax: Any) -> "Figure":
    """Draw the weights or effects of each lag term on its own axes."""
    columns = min(len(weights), 3)
    size = (3.2 * columns + 0.8, 3.0 * -(-len(weights) // columns))
    figure, panels = canvas(ax, len(weights), columns=columns, size=size)
    for axes, (name, values) in zip(panels, weights.items(), strict=True):
        axes.bar(np.arange(len(values)), values, color=np.where(values < 0, ORANGE, BLUE))
        axes.axhline(0, color=GREY, lw=0.8)
        axes.set(title=plain(name), xlabel="Lag")
        axes.locator_params(axis="x", integer=True)
    panels[0].set_ylabel(plain(ylabel))
    return figure


def diagnostics(
    rows: Dated,
    spans: np.ndarray,
    residuals: np.ndarray,
    apart: np.ndarray,
    apart_label: str,
    ax: Any,
) -> "Figure":
    """
    Draw standardised residuals in time, against the normal law, and against their own past.

    `spans` has the first and last row of each. Those `apart` are of no single trusted value.
    """
    figure, (path, histogram, quantiles, correlogram) = canvas(ax, 4, columns=2, size=(9, 6.5))
    time, half = rows.axis, period_length(rows) / 2
    if not apart.all():
        trusted = np.full(len(time), np.nan)
        trusted[spans[~apart, 1]] = residuals[~apart]
        path.plot(time, trusted, ".-", color=BLUE, lw=0.9, label="Trusted value")
    if apart.any():
        left, right = time[spans[apart, 0]] - half, time[spans[apart, 1]] + half
        path.hlines(residuals[apart], left, right, color=ORANGE, lw=3, label=apart_label)
        path.legend(fontsize="small")
    path.axhline(0, color=GREY, lw=0.8)
    path.set_title("Standardised residuals")
    date_ticks(path, rows)
    path.tick_params(axis="x", labelrotation=30)

    reach = max(np.abs(residuals).max(), 3)
    points = np.linspace(-reach, reach, 200)
    histogram.hist(residuals, bins="sturges", density=True, color=BLUE, alpha=0.6)
    histogram.plot(points, stats.norm.pdf(points), color=ORANGE)
    histogram.set_title("Histogram and normal density")

    quantiles.plot(*stats.probplot(residuals, fit=False), "o", color=BLUE, ms=3.5)
    quantiles.axline((0, 0), slope=1, color=ORANGE, lw=1)
    quantiles.set(title="Normal Q-Q", xlabel="Normal quantile", ylabel="Residual")

    correlations = acf(residuals, nlags=min(24, len(residuals) // 2))[1:]
    limit = stats.norm.isf(0.025) / np.sqrt(len(residuals))
    correlogram.axhspan(-limit, limit, color=GREY, alpha=0.15, lw=0)
    correlogram.bar(np.arange(len(correlations)) + 1, correlations, width=0.4, color=BLUE)
    correlogram.axhline(0, color=GREY, lw=0.8)
    correlogram.set(title="Correlogram", xlabel="Lag, in observations")
    correlogram.locator_params(axis="x", integer=True)
    return figure
