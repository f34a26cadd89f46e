"""The structural model: its components, variances, smoother, transformations and their average."""
