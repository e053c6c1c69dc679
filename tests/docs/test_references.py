import runpy
from pathlib import Path


def test_the_generated_pages_are_current():
    pages = runpy.run_path(str(Path(__file__).parents[2] / "docs/references.py"))["pages"]()
    outdated = [page.name for page, text in pages.items() if page.read_text(encoding="utf-8") != text]
    assert outdated == [], "Run `make references`."
