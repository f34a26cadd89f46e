"""
What all corrected series share, however they were estimated.

A model hands over one plain `CorrectionRecord`. The labelled series, the intervals, the rounding,
the plots and the report are made from that alone, so nothing here knows any model.
"""
