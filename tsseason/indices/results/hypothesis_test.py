"""The outcome of a test, as the indices and the seasonal adjustment report it."""

from dataclasses import dataclass

from tsseason.indices.sample import PerSeries


@dataclass(frozen=True, eq=False)
class HypothesisTest:
    """
    The outcome of a test; each figure is one per series for a panel.

    Attributes
    ----------
    null : str
        The hypothesis that a small `pvalue` rejects.
    statistic, pvalue : float
        NaN if the data are too few, or have no random part.
    df, df_denom : float
        Degrees of freedom of the F distribution; of the chi-squared if `df_denom` is None.
    """

    null: str
    statistic: PerSeries
    pvalue: PerSeries
    df: PerSeries
    df_denom: PerSeries | None
