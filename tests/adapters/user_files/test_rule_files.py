import pytest

from fxfix.adapters.user_files.rule_files import read_rule_file

OVERLAY = '[currency.STD]\nname = "São Tomé dobra"\n'
SAVED = {
    "byte-order mark": OVERLAY.encode("utf-8-sig"),
    "Notepad's Unicode": OVERLAY.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": OVERLAY.encode("utf-16-be"),
    "Windows-1252": OVERLAY.encode("cp1252"),
    "old Mac line ends": OVERLAY.replace("\n", "\r").encode(),
    "no-break spaces": OVERLAY.replace(" =", "\u00a0=").encode(),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_an_overlay_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "overlay.toml").write_bytes(content)
    assert read_rule_file(tmp_path / "overlay.toml").text == OVERLAY
