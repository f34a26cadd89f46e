"""How close predictions came: Theil's measures and the splits of the mean squared error."""

from tsseason.evaluation.scores import ForecastEvaluation, evaluate
from tsseason.evaluation.scores import _Changes as _Changes  # Older pickles name it here.
from tsseason.evaluation.theil import TheilDecomposition

__all__ = ["ForecastEvaluation", "TheilDecomposition", "evaluate"]
