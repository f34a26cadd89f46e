"""What a fit of seasonal indices returns, with its forecasts, summary, worksheets and figures."""

from tsseason.indices.results.hypothesis_test import HypothesisTest
from tsseason.indices.results.series import SeasonalIndexResults

__all__ = ["HypothesisTest", "SeasonalIndexResults"]
