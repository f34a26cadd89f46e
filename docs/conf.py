"""Sphinx settings."""

import doctest
import re
import tempfile
import textwrap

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
default_role = "literal"

html_theme = "pydata_sphinx_theme"
html_title = "tsseason"
html_show_copyright = False
html_show_sourcelink = False
templates_path = ["_templates"]
html_sidebars = {"**": ["contents.html"]}
html_theme_options = {
    "navbar_center": [],
    "footer_start": [],
    "footer_end": [],
    # The other pages are short, and their examples need the width.
    "secondary_sidebar_items": {"api": ["page-toc"]},
}

autodoc_typehints = "none"
numpydoc_show_class_members = False

# Examples write their files in a scratch folder, and a warning that they do not show fails them.
# Nothing is imported for them, so each page must run as it stands.
doctest_default_flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
doctest_global_setup = """
import os as _os, tempfile as _tempfile, warnings as _warnings
__import__("matplotlib").use("Agg")
_home, _scratch = _os.getcwd(), _tempfile.TemporaryDirectory()
_os.chdir(_scratch.name)
_strict = _warnings.catch_warnings(action="error")
_strict.__enter__()
"""
doctest_global_cleanup = """
_strict.__exit__()
_os.chdir(_home)
_scratch.cleanup()
"""

_plot_scratch = tempfile.TemporaryDirectory()
plot_working_directory = _plot_scratch.name
plot_include_source = True
plot_html_show_source_link = False
plot_html_show_formats = False
plot_formats = [("png", 110)]
plot_pre_code = ""


def _continue_examples(app, docname, source):
    """Let each plot use the names that the examples above it have made."""
    *before_plots, rest = re.split(r"(?m)^\.\. plot::$", source[0])
    parts = []
    for number, text in enumerate(before_plots):
        examples = doctest.DocTestParser().get_examples(text)
        code = "".join(example.source for example in examples if not example.exc_msg)
        # A name that hides the built-in keeps their output off the console.
        code = textwrap.indent(f"print = lambda *_, **__: None\n{code}", "   ")
        reset = "" if number else " reset"
        hidden = f".. plot::\n   :context:{reset}\n   :nofigs:\n   :include-source: False\n\n{code}"
        parts.append(f"{text}{hidden}\n.. plot::\n   :context: close-figs")
    source[0] = "".join([*parts, rest])


def setup(app):
    app.connect("source-read", _continue_examples)
