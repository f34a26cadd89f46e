"""The shape of the package: what is public stays so, and imports run downward."""

import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import surface

import tsseason as ts

ROOT = Path(ts.__file__).parent
# From the top down. A package may import only from itself and from those below it.
LAYERS = [
    *(
        "__main__",
        "cli",
        "__init__",
        "replication",
        "adjustment",
        "repair",
        "outliers",
        "structural",
    ),
    *(
        "disaggregation",
        "regression",
        "results",
        "constraints",
        "indices",
        "graphic",
        "evaluation",
        "io",
    ),
    *("periods", "plots", "core", "datasets", "_helpers", "exceptions"),
]


def modules():
    for path in ROOT.rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        yield path.relative_to(ROOT).parts[0].removesuffix(".py"), path, tree


def imported(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_nothing_public_is_removed_or_added_unawares():
    listed, found = set(surface.LISTED.read_text().splitlines()), surface.surface()
    assert not listed - found, "Released programs use these."
    assert not found - listed, "If these are meant to be public, run tests/surface.py."


def test_imports_run_downward():
    for layer, path, tree in modules():
        for name in imported(tree):
            library, _, rest = name.partition(".")
            if library == "tsseason":
                other = rest.partition(".")[0]
                other = other if other in LAYERS else "__init__"
                assert LAYERS.index(other) >= LAYERS.index(layer), f"{path} imports {name}"
            if library == "matplotlib":
                assert layer == "plots" or name == "matplotlib.figure.Figure", path


def test_no_two_classes_share_a_name():
    trees = [tree for _, _, tree in modules()]
    names = Counter(n.name for tree in trees for n in ast.walk(tree) if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_help_loads_no_numerical_library():
    script = (
        "import sys; from tsseason.cli import main; main(['correct', '--help']); "
        "sys.exit(any(name in sys.modules for name in ('scipy', 'statsmodels', 'pandas')))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, "--faulty" in done.stdout) == (0, True)
