"""The example notebook runs in a real kernel."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[2] / "docs/examples/first_fixings.ipynb"


def test_the_example_notebook_shows_tables_a_plot_and_a_chart_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path / "jupyter"))
    (folder := tmp_path / "work").mkdir()
    notebook = nbformat.read(NOTEBOOK, 4)
    NotebookClient(notebook, resources={"metadata": {"path": folder}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    pages = [output.data.get("text/html", "") for output in outputs if "data" in output]
    assert [output.text for output in outputs if "FxfixWarning" in output.get("text", "")] == []
    assert any("image/png" in output.get("data", ()) for output in outputs)
    assert sum('class="fxfix' in page and "<table>" in page for page in pages) == 5
    assert sum("<svg" in page for page in pages) == 1
    assert list(folder.iterdir()) == []
