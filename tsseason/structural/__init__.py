"""
The structural model: a local linear trend, an evolving seasonal pattern, regressors and noise.

`components` says what a series is modelled by, and makes the `regressors` and `profiles`. `model`
holds trial variances, which `reml` improves from one pass of the `smoother`. `averaging` fits the
model under each of the `transformations` and weighs the fits. `extraction` splits off the seasonal
part, and `shrinkage` takes the noise out of it. Every prior is in `priors`.
"""
