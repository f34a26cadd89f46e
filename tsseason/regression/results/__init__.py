"""What a fitted regression tells: its figures, tests, lags, predictions, summary and plots."""
