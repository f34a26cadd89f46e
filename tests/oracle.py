"""The dense textbook formulas, which the package itself never uses."""

from types import SimpleNamespace

import numpy as np
from scipy import linalg


def root(errors, n, rho=0.0):
    """Return L with V = L L'."""
    shift = np.eye(n, k=-1)
    if errors == "iid":
        return np.eye(n)
    if errors == "ar1":
        return linalg.cholesky(linalg.toeplitz(rho ** np.arange(n)) / (1 - rho**2), lower=True)
    walk = np.tril(np.ones((n, n)))
    return walk if errors == "random-walk" else walk @ linalg.inv(np.eye(n) - rho * shift)


def gls(A, b, X, L):
    """Return the best linear unbiased estimate of y from b = A y, and its standard errors."""
    m, k = len(b), X.shape[1]
    # W = R'R, and the QR form keeps the digits that forming V would lose.
    Q, R = np.linalg.qr((A @ L).T, mode="complete")
    R = R[:m]
    white_b, white_X = (
        linalg.solve_triangular(R.T, b, lower=True),
        linalg.solve_triangular(R.T, A @ X, lower=True),
    )
    inverse = np.linalg.pinv(white_X)
    params = inverse @ white_b
    residual = white_b - white_X @ params
    ssr = residual @ residual
    scale = ssr / (m - k)
    gain = L @ Q[:, :m]
    variance = ((L @ Q[:, m:]) ** 2).sum(axis=1) + (((X - gain @ white_X) @ inverse) ** 2).sum(
        axis=1
    )
    return SimpleNamespace(
        params=params,
        bse=np.sqrt(scale * (inverse**2).sum(axis=1)),
        values=X @ params + gain @ residual,
        se=np.sqrt(scale * variance),
        ssr=ssr,
        multipliers=linalg.solve_triangular(R, residual),
        llf=-m / 2 * (np.log(2 * np.pi * ssr / m) + 1) - np.log(np.abs(np.diag(R))).sum(),
    )


def block_rows(sizes, conversion="sum"):
    """Return C for consecutive blocks of the given sizes."""
    rows = {
        "sum": lambda size: np.ones(size),
        "mean": lambda size: np.ones(size) / size,
        "first": lambda size: np.eye(size)[0],
        "last": lambda size: np.eye(size)[-1],
    }
    return linalg.block_diag(*[rows[conversion](size) for size in sizes])


def geometric(x, decay):
    lag = np.subtract.outer(np.arange(len(x)), np.arange(len(x)))
    return np.tril((1 - decay) * decay ** np.abs(lag)) @ np.asarray(x)


def gamma_weights(decay, shape, count):
    lag = np.arange(5000)
    weights = (lag + 1.0) ** (shape / (1 - shape)) * decay**lag
    return (weights / weights.sum())[:count]
