import pytest


@pytest.fixture
def small_batches(monkeypatch):
    """Cuts a file of a dozen rows into several batches, as a large one is cut."""
    monkeypatch.setattr("fxfix.adapters.tick_files.formats.lines.BLOCK_BYTES", 200)
