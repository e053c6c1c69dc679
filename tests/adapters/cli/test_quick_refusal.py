"""A file that fails a check is refused before the calculation's code is imported."""

import subprocess
import sys

REFUSE = """
import sys
from fxfix.adapters.cli.main import main
print(main(["run", "yen.csv", "--pair", "EURUSD", "--ledger", "fxfix.db"]), *sys.modules)
"""


def test_a_refused_run_imports_no_calculation(tmp_path):
    (tmp_path / "yen.csv").write_text("time,bid,ask\n2024-06-04T14:59:00Z,155.101,155.119\n")
    done = subprocess.run([sys.executable, "-c", REFUSE], cwd=tmp_path, capture_output=True, text=True)
    status, *modules = done.stdout.split()
    assert status == "2"
    assert "outside its range" in done.stderr
    assert [name for name in modules if name.startswith("fxfix.domain.fixing")] == []
