"""Sphinx settings."""

import doctest

import tsseason

project = "tsseason"
author = "The tsseason developers"
release = tsseason.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.doctest",
    "sphinx.ext.mathjax",
    "matplotlib.sphinxext.plot_directive",
    "numpydoc",
]
exclude_patterns = ["_build"]
html_show_copyright = False
default_role = "literal"

autodoc_typehints = "none"
numpydoc_show_class_members = False

# Examples write their files in a scratch folder, and a warning that they do not show fails them.
doctest_default_flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
doctest_global_setup = """
import os, tempfile, warnings
import matplotlib
import numpy as np
import pandas as pd
import tsseason as ts
matplotlib.use("Agg")
pd.set_option("display.width", 120, "display.max_columns", 30)
_home, _scratch = os.getcwd(), tempfile.TemporaryDirectory()
os.chdir(_scratch.name)
_strict = warnings.catch_warnings(action="error")
_strict.__enter__()
"""
doctest_global_cleanup = """
_strict.__exit__()
os.chdir(_home)
_scratch.cleanup()
"""

plot_include_source = True
plot_html_show_source_link = False
plot_html_show_formats = False
plot_formats = [("png", 110)]
plot_pre_code = "import numpy as np\nimport pandas as pd\nimport tsseason as ts"
