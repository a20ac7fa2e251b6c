"""The settings of the manual's site, which `make docs` builds. Neither building nor reading it needs the network."""

import sys
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))

project = "sunshape"
release = metadata.version("sunshape")
copyright = "The sunshape contributors"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "examples", "from_source", "mathml"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
highlight_language = "none"
default_role = "literal"

autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
add_module_names = False
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

#: The pages whose code runs when the site is built.
example_pages = [
    "quickstart",
    "tutorial",
    "chain",
    "estimate",
    "optics",
    "fresnel",
    "towers",
    "spi",
    "researcher",
    "python",
]

html_theme = "furo"
html_title = "sunshape"
html_math_renderer = "mathml"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = False
