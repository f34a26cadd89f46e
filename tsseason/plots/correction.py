"""Figures of a corrected series and of the regression behind it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats
from statsmodels.tsa.stattools import acf

from tsseason.plots.canvas import BLUE, GREEN, GREY, ORANGE, canvas, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def corrected_series(
    time: np.ndarray,
    published: np.ndarray,
    corrected: np.ndarray,
    bounds: np.ndarray,
    unknown: np.ndarray,
    *,
    name: str,
    coverage: float,
    caveat: str,
    events: Sequence[tuple[int, int, bool]],
    ax: Any,
) -> "Figure":
    """Draw the trusted values, and the published and corrected ones where they differ."""
    figure, (axes,) = canvas(ax)
    # Each corrected stretch joins up with the trusted values on either side.
    near = np.convolve(unknown, np.ones(3))[1:-1] > 0
    marker = "o" if len(time) <= 200 else ""
    style: dict[str, Any] = {"marker": marker, "markersize": 3.5, "markevery": list(unknown)}
    if not unknown.all():
        axes.plot(time, np.where(unknown, np.nan, corrected), color=GREY, lw=1.2, label="Trusted")
    if np.isfinite(published[unknown]).any():
        line = np.where(near, published, np.nan)
        axes.plot(time, line, "--", color=ORANGE, lw=1.1, label="Published", **style)
    if unknown.any():
        axes.plot(
            time, np.where(near, corrected, np.nan), color=BLUE, lw=1.6, label="Corrected", **style
        )
        label = f"{100 * coverage:g}% interval" + (f", {caveat}" if caveat else "")
        axes.fill_between(
            time,
            bounds[:, 0],
            bounds[:, 1],
            where=list(near),
            color=BLUE,
            alpha=0.2,
            lw=0,
            label=label,
        )
    _mark_events(axes, time, events)
    axes.set_title(plain(name))
    axes.legend(frameon=False)
    return figure


def _mark_events(axes: Any, time: np.ndarray, events: Sequence[tuple[int, int, bool]]) -> None:
    """Shade each shock from its first row to its last, and rule a line at each level shift."""
    labels = {False: "Shock, left alone", True: "Level shift, left alone"}
    half = (time[1] - time[0]) / 2 if len(time) > 1 else 0
    for first, last, shift in events:
        label = labels.pop(shift, None)
        if shift:
            axes.axvline(time[first] - half, color=GREEN, lw=1.2, ls=":", label=label)
        else:
            axes.axvspan(
                time[first] - half, time[last] + half, color=GREEN, alpha=0.15, lw=0, label=label
            )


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


def lag_weights(weights: dict[str, np.ndarray], ax: Any) -> "Figure":
    """Draw the weights of each lag term on its own axes."""
    columns = min(len(weights), 3)
    size = (3.2 * columns + 0.8, 3.0 * -(-len(weights) // columns))
    figure, panels = canvas(ax, len(weights), columns=columns, size=size)
    for axes, (name, values) in zip(panels, weights.items(), strict=True):
        axes.bar(np.arange(len(values)), values, color=BLUE)
        axes.axhline(0, color=GREY, lw=0.8)
        axes.set(title=plain(name), xlabel="Lag")
        axes.locator_params(axis="x", integer=True)
    panels[0].set_ylabel("Weight")
    return figure


def diagnostics(time: np.ndarray, residuals: np.ndarray, ax: Any) -> "Figure":
    """Draw standardised residuals in time, against the normal law, and against their own past."""
    figure, (path, histogram, quantiles, correlogram) = canvas(ax, 4, columns=2, size=(9, 6.5))
    path.plot(time, residuals, ".-", color=BLUE, lw=0.9)
    path.axhline(0, color=GREY, lw=0.8)
    path.set_title("Standardised residuals")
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
