"""Adjust what the theme puts on a page: its scripts, labels, highlighting and search order."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

ICON_SCRIPT = "_static/scripts/fontawesome.js"
FOLD = '<summary aria-label="Toggle hidden content">'
IPYTHON_SYNTAX = re.compile(r"^\s*[%!?]|=\s*[%!]|\?\s*$", re.MULTILINE)


def _drop_assets(context: dict[str, Any], name: str) -> None:
    for assets in (context["script_files"], context["css_files"]):
        assets[:] = [
            asset
            for asset in assets
            if name not in f"{asset.filename} {asset.attributes.get('body')}".lower()
        ]


def _drop_unused_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    _drop_assets(context, "thebe")
    # Sphinx gives the front page MathJax, 1.3 MB, for the formulas of the pages that it lists.
    if page == app.config.root_doc and doctree is not None:
        formulas = [*doctree.findall(nodes.math), *doctree.findall(nodes.math_block)]
        if not formulas:
            _drop_assets(context, "mathjax")


def _empty_icon_script(app: Sphinx, error: Exception | None) -> None:
    """Every page would load 1.5 MB of icons, which the theme also has as a small font."""
    if error is None and app.builder.format == "html":
        (Path(app.outdir) / ICON_SCRIPT).write_text("// The icons come from the theme's font.\n")


def _use_own_search_order(app: Sphinx, _: object) -> None:
    app.config.html_search_scorer = str(Path(__file__).with_name("search.js"))


def _name_folds_by_their_text(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: object
) -> None:
    """Someone who says "Show the code" to voice control must reach the fold that shows it."""
    if "body" in context:
        context["body"] = context["body"].replace(FOLD, "<summary>")


def _highlight_as_python(app: Sphinx, doctree: nodes.document) -> None:
    """IPython's highlighter takes twice as long, and differs only on magics and the like."""
    for block in doctree.findall(nodes.literal_block):
        if block.get("language") == "ipython3" and not IPYTHON_SYNTAX.search(block.rawsource):
            block["language"] = "python"


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _use_own_search_order)
    app.connect("doctree-read", _highlight_as_python)
    app.connect("html-page-context", _drop_unused_scripts, priority=900)
    app.connect("html-page-context", _name_folds_by_their_text)
    app.connect("build-finished", _empty_icon_script)
