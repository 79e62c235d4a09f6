"""Sphinx's settings. The site is built from the root of the checkout, by `python start.py docs`."""

from pathlib import Path
from typing import Any

import bayesfish

project = html_title = "bayesfish"
release = bayesfish.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "models/README.md", "docs/**", "notebooks/*"]
exclude_patterns = ["**/.ipynb_checkpoints", "notebooks/results"]
html_theme = "furo"
html_show_copyright = False

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 900
nb_execution_raise_on_error = True
nb_execution_show_tb = True

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"exclude-members": "model_config, model_post_init"}
napoleon_use_ivar = True
# Sphinx tries to link every attribute by its bare name, and `series` belongs to several classes.
suppress_warnings = ["ref.python"]


def _front_page(app: Any, failure: Exception | None) -> None:
    page = '<meta http-equiv="refresh" content="0; url=README.html">'
    Path(app.outdir, "index.html").write_text(page, encoding="utf-8")


def setup(app: Any) -> None:
    app.connect("build-finished", _front_page)
