"""Sphinx's settings for the manual; `make docs` builds it."""

project = "qcx"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = "qcx"
html_show_copyright = False

default_role = "literal"  # docstrings mark code as Markdown does
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the descriptions say what each argument takes
smartquotes = False  # a quoted word is often a value to type
