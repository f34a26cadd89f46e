import numpy as np
import pytest

from tsseason.outliers.statistics.departures import Departures, Interpolation
from tsseason.outliers.statistics.recorded import Recorded
from tsseason.outliers.statistics.zeros import Zeros
from tsseason.structural.transformations import Transformation


@pytest.fixture(scope="session")
def recorded_of():
    def build(values, period=4):
        time = np.arange(len(values))
        return Recorded(values, np.isnan(values), time % period, time // period, period)

    return build


@pytest.fixture(scope="session")
def departures_of(recorded_of):
    """Compare values of about 100 with an interpolation, which is in logs if `log` is set."""

    def build(values, mean, sd, *, df, correlation=0.0, log=False):
        interpolation = Interpolation(mean, sd**2, np.full(len(values), correlation))
        return Departures(Zeros(recorded_of(values)), Transformation(log, 100.0), interpolation, df)

    return build
