"""Sphinx settings."""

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

doctest_global_setup = """
import matplotlib
import numpy as np
import pandas as pd
import tsseason as ts
matplotlib.use("Agg")
pd.set_option("display.width", 120, "display.max_columns", 30)
"""

plot_include_source = True
plot_html_show_source_link = False
plot_html_show_formats = False
plot_formats = [("png", 110)]
plot_pre_code = "import numpy as np\nimport pandas as pd\nimport tsseason as ts"
