"""Settings for Sphinx. The pages are plain Markdown that also reads well in the repository."""

import re
from pathlib import Path

project = "fxfix"
extensions = ["myst_parser"]
exclude_patterns = ["examples/*"]
myst_heading_anchors = 3
smartquotes = False  # It would turn the two hyphens of a flag into a dash.
html_theme = "furo"
html_title = "fxfix"
html_show_copyright = False
html_copy_source = False

_README = Path(__file__).parents[1] / "README.md"
_TITLED_FENCE = re.compile(r'^```(\w+) title="([^"]+)"$', re.MULTILINE)
_PART = re.compile(r"^\| \*\*(.+?)\*\* \|(.*?)(?=^\| \*\*|\Z)", re.MULTILINE | re.DOTALL)


def _navigation(readme: str) -> str:
    """One list of pages for each part of the README's table, so that the two cannot disagree."""
    trees = []
    for caption, rows in _PART.findall(readme):
        pages = "\n".join(re.findall(r"\(docs/([\w-]+)\.md\)", rows))
        trees.append(f"\n```{{toctree}}\n:caption: {caption}\n:hidden:\n\n{pages}\n```\n")
    return "".join(trees)


def _prepare(app, name, source):
    if name == "index":
        readme = _README.read_text(encoding="utf-8")
        source[0] = readme.replace("](docs/", "](") + _navigation(readme)
    source[0] = source[0].replace("](../README.md)", "](index.md)")
    source[0] = _TITLED_FENCE.sub(r"```{code-block} \1\n:caption: \2\n", source[0])


def setup(app):
    from pygments.lexers import TextLexer

    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _prepare)
