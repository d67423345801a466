"""Sphinx's settings. `./run docs` builds the site through tools/build.py."""

import os
import sys
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent / "tools"))

project = "latent-entry"
author = "The latent-entry contributors"
copyright = "2026, the latent-entry contributors"
release = metadata.version("latent-entry")

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "mathml",
    "notebook_pages",
    "settings_reference",
]
exclude_patterns = ["tools"]

myst_enable_extensions = ["deflist", "dollarmath"]
# So that amounts in dollars are not taken for mathematics.
myst_dmath_allow_space = False
myst_dmath_allow_digits = False
myst_heading_anchors = 4

os.environ["TQDM_DISABLE"] = "1"  # A page would show every state of a progress bar.
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 3600
nb_execution_show_tb = True  # A cell that fails is a warning, and so fails the build.

default_role = "code"  # Docstrings put names in single back quotes.
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "inherited-members": True}
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_use_rtype = False
python_maximum_signature_line_length = 100
toc_object_entries = False  # Each class has a heading, and its methods would crowd the margin.

html_theme = "furo"
html_title = "latent-entry"
html_math_renderer = "mathml"
html_copy_source = False
html_static_path = ["tools/static"]
html_css_files = ["manual.css"]
