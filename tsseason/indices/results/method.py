"""The plain record by which a model lends its results what they need of it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tsseason.indices.schema import OwnSettings
from tsseason.indices.working import Options
from tsseason.periods.timeline import Timeline


class Method(NamedTuple):
    """
    What results need of the model that made them.

    Attributes
    ----------
    title : str
        The name of the method, for the summary.
    settings : OwnSettings
        Its own options, for saving.
    trend_ahead : callable
        Carries the table of a trend on to some later periods.
    fit_column : callable
        Fits one column of a panel by its position, with some options, and gives its results.
    """

    title: str
    settings: OwnSettings
    trend_ahead: Callable[[np.ndarray, Timeline], np.ndarray]
    fit_column: Callable[[int, Options], Any]
