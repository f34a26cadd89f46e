"""How close predictions came: Theil's measures and the splits of the mean squared error."""

from tsseason.evaluation.measures import evaluate
from tsseason.evaluation.scores import Changes as _Changes  # noqa: F401  # Older pickles name it here.
from tsseason.evaluation.scores import ForecastEvaluation
from tsseason.evaluation.theil import TheilDecomposition

__all__ = ["ForecastEvaluation", "TheilDecomposition", "evaluate"]
