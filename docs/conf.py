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
html_static_path = ["static"]
html_css_files = ["notebooks.css"]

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
autodoc_default_options = {"exclude-members": "model_config, model_post_init, model_rebuild"}
napoleon_google_docstring = False
napoleon_use_ivar = True
# Sphinx tries to link every attribute by its bare name, and `series` belongs to several classes.
suppress_warnings = ["ref.python"]


def _front_page(app: Any, failure: Exception | None) -> None:
    page = '<meta http-equiv="refresh" content="0; url=README.html">'
    Path(app.outdir, "index.html").write_text(page, encoding="utf-8")


def _no_type_before_colon(app: Any, what: str, *rest: Any) -> None:
    """Napoleon would take the words before a property's first colon for its type."""
    if what in ("property", "attribute") and (lines := rest[-1]) and ":" in lines[0]:
        lines[0] = f": {lines[0]}"


def _repeats_the_protocol(app: Any, what: str, name: str, *rest: Any) -> bool | None:
    """Show the members of `Model` once, and not again under each model."""
    owner = getattr(bayesfish, app.env.current_document.autodoc_class or "", None)
    is_model = isinstance(owner, type) and bayesfish.Model in owner.__mro__[1:]
    return True if what == "class" and is_model and hasattr(bayesfish.Model, name) else None


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", _no_type_before_colon, priority=400)
    app.connect("autodoc-skip-member", _repeats_the_protocol)
    app.connect("build-finished", _front_page)
