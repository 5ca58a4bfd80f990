"""Sphinx's settings for the book. tools/book.py runs it."""

import re
import unicodedata

from sphinx.application import Sphinx
from sphinx.search.en import SearchEnglish

project = html_title = "Goodness of fit for censored lifetimes"
author = "The censgof developers"
extensions = ["myst_nb", "sphinx-mathjax-offline", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

nb_execution_mode = "off"  # The notebooks are committed with their outputs.
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4
smartquotes = False  # They would change the quotes and dashes of arguments in docstrings.

# The reference shows each member that has a docstring, unless that holds ":meta private:".
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"  # The docstrings give the types in words.
autodoc_preserve_defaults = True
add_module_names = False
suppress_warnings = ["ref.python"]  # Of two classes named Sample, a link takes the first.
default_role = "py:obj"  # As in Markdown `name` is code, and a link if it has an entry.
napoleon_use_ivar = True  # An attribute may then be both listed and a property.
napoleon_use_rtype = False
toc_object_entries = False  # Each name has a heading already.

html_theme = "sphinx_book_theme"
html_theme_options = {"use_download_button": False, "use_fullscreen_button": False}
html_context = {"default_mode": "auto"}
templates_path = ["templates"]
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = ["book.js"]
html_show_search_summary = False  # Its excerpts cannot be fetched from a book on disk.
html_domain_indices = False
html_copy_source = False
html_show_copyright = False


def keep_colon(app: Sphinx, what: str, *arguments: list[str]) -> None:
    """Napoleon takes what precedes a colon in a property's first line for its type."""
    if what in ("property", "attribute") and (lines := arguments[-1]):
        lines[:0] = ["..", ""]  # An empty comment


def keep_bars(app: Sphinx, what: str, *arguments: list[str]) -> None:
    """In prose |x| is an absolute value, and no substitution. Code stays as it is."""
    lines = arguments[-1]
    code = r">>>.*?(?:\n\n|\Z)|``.*?``|`.*?`|::\n(?:\n|^ +[^\n]*\n?)+"
    pattern = re.compile(rf"({code})|\|", re.DOTALL | re.MULTILINE)
    lines[:] = pattern.sub(lambda found: found[1] or r"\|", "\n".join(lines)).split("\n")


def notice_mathematics(
    app: Sphinx, page: str, template: str, context: dict[str, object], doctree: object
) -> None:
    """Sphinx loads MathJax only for its own equations, and misses those in a caption's HTML."""
    if '<span class="math">' in str(context.get("body")):
        context["has_maths_elements"] = True


class SearchWithoutAccents(SearchEnglish):
    """A word with accents is found with them and without."""

    def split(self, input: str) -> list[str]:
        plain = "".join(filter(str.isascii, unicodedata.normalize("NFKD", input)))
        return list({*super().split(input), *super().split(plain)})


def setup(app: Sphinx) -> None:
    app.add_search_language(SearchWithoutAccents)
    app.connect("html-page-context", notice_mathematics, priority=400)  # Before MathJax's
    app.connect("autodoc-process-docstring", keep_colon, priority=400)  # Before Napoleon
    app.connect("autodoc-process-docstring", keep_bars, priority=400)
