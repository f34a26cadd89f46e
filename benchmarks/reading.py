"""Time `read_data` on a long file beside pandas, and on a file that expands past the limit."""

import gzip
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best

import tsseason as ts

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
from tsseason.cli import main
assert main(["show", sys.argv[1]]) == 1
"""


def long_file(path):
    """Write 500,000 rows as Eurostat does: 50 countries by 20 products by 500 months."""
    rng = np.random.default_rng(0)
    labels = {
        "product": [f"P{i:02}" for i in range(20)],
        "geo": [a + b for a in "ABCDEFGHIJ" for b in "KLMNO"],
        "TIME_PERIOD": pd.period_range("1980-01", periods=500, freq="M").astype(str),
    }
    table = pd.MultiIndex.from_product(labels.values(), names=labels).to_frame(index=False)
    for column, label in enumerate(["XX:DEMO(1.0)", "02/03/21 11:00:00", "M", "THS"]):
        table.insert(column, ["DATAFLOW", "LAST UPDATE", "freq", "unit"][column], label)
    table["OBS_VALUE"] = rng.lognormal(8, 1, len(table)).round(2)
    table["OBS_FLAG"] = rng.choice(["", "p", "b"], len(table), p=[0.98, 0.01, 0.01])
    table.to_csv(path, index=False)


def by_pandas(path):
    table = pd.read_csv(path)
    return table.pivot(index="TIME_PERIOD", columns=["product", "geo"], values="OBS_VALUE")


def main():
    warnings.simplefilter("ignore", ts.TsseasonWarning)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.csv")
        long_file(path)
        np.testing.assert_allclose(ts.read_data(path), by_pandas(path), rtol=1e-15)
        ours, theirs = best([lambda: ts.read_data(path), lambda: by_pandas(path)], repeats=5)
        print(f"read_data {ours:.2f} s, pandas {theirs:.2f} s: {ours / theirs:.1f} times as long")

        path = Path(folder, "large.csv.gz")
        path.write_bytes(gzip.compress(b"1983-01,1.5\n" * 1_000_000) * 500)
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", CAPPED, path], check=True)
        print(f"6 GB unpacked, under a cap of 1 GB: {time.perf_counter() - start:.1f} s in all")


if __name__ == "__main__":
    main()
