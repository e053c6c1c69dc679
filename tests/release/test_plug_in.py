"""A plug-in written for the first release works unchanged, and gives the rates that it gave then.

`plug_in/rates.csv` is what `rates_with_plug_in` gives with the first release as its `program`. Never remake
it with a later one.
"""

import os
import subprocess
import sys
from pathlib import Path

PLUG_IN = Path(__file__).with_name("plug_in")
FXFIX = Path(sys.executable).with_name("fxfix")
PAIRS = ("EURUSD", "GBPUSD", "USDJPY", "EURGBP", "EURJPY", "GBPJPY")
MARKET = (
    ("EURUSD", "SPOT", 108_710, 5),
    ("EURUSD", "1M", 1_410, 2),
    ("GBPUSD", "SPOT", 127_710, 5),
    ("USDJPY", "SPOT", 155_200, 3),
)


def write_ticks(path):
    """Three windows of uneven ticks: some seconds have several, and some have none."""
    lines = ["time,pair,tenor,bid,ask"]
    for fix_time in (1_717_509_600, 1_717_511_400, 1_717_513_200):  # 14:00 to 15:00 on 4 June 2024
        for n in range(160):
            stamp_ms = fix_time * 1000 - 130_000 + n * n * 7 // 2 + n * 390
            for pair, tenor, level, places in MARKET:
                bid = level + (n * n * 31 + fix_time // 1800 * 17 + level) % 41
                prices = (
                    f"{units // 10**places}.{units % 10**places:0{places}}"
                    for units in (bid, bid + 3 + n % 5)
                )
                lines.append(",".join([str(stamp_ms), pair, tenor, *prices]))
    path.write_text("\n".join(lines) + "\n")


def fxfix(folder, *arguments, program=FXFIX):
    environment = os.environ | {"PYTHONPATH": str(PLUG_IN), "FXFIX_LEDGER": str(folder / "fxfix.db")}
    done = subprocess.run([program, *arguments], env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


def rates_with_plug_in(folder, **how):
    write_ticks(folder / "ticks.csv")
    fxfix(folder, "run", folder / "ticks.csv", "--rules", PLUG_IN / "house.toml", **how)
    return fxfix(folder, "fixings", *PAIRS, "--format", "csv", **how).stdout


def test_its_methods_condition_and_outcomes_give_the_same_rates_and_replay(tmp_path):
    assert rates_with_plug_in(tmp_path).splitlines() == (PLUG_IN / "rates.csv").read_text().splitlines()
    assert "at 3 fix times: all identical" in fxfix(tmp_path, "replay", "--workers", "1").stderr
