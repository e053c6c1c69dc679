"""This release beside the first one, in one run: whether they publish the same rates, and what each costs.

Usage: python tests/benchmarks/first_release.py [PART]... [--first-release VENV] [--rounds N]

The parts are universe, real (the ticks in FXFIX_TEST_DATA), run, day and live. It stops with an error if a
rate differs or a replay fails. A ratio is the first release's cost over this one's, so above 1 is a gain.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import zip_longest
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from _measuring import measure, median_of, remove_ledger
from main_job import RIVALS, make_ticks

COMMIT = "3f298f1"
REPOSITORY = Path(__file__).resolve().parents[2]
JOBS = Path(__file__).with_name("_jobs.py")
START = datetime(2024, 6, 3, 21, 5, tzinfo=UTC)  # A trade date begins after 17:00 in New York.


class Release(NamedTuple):
    name: str
    python: Path

    def fxfix(self, *arguments, one_core=False):
        return measure(self.python.with_name("fxfix"), *arguments, one_core=one_core)

    def job(self, *arguments):
        return printed(self.python, JOBS, *arguments)


def printed(*command):
    done = subprocess.run([str(part) for part in command], stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{command} failed")
    return done.stdout


def installed_first_release():
    environment = REPOSITORY / "build" / f"release-{COMMIT}"
    if not (environment / "installed").exists():
        commit = printed("git", "-C", REPOSITORY, "rev-parse", COMMIT).strip()
        url = REPOSITORY.as_uri().replace("://", "://localhost", 1)  # Older pips refuse a URL with no host.
        requirement = f"fxfix[server] @ git+{url}@{commit}"
        printed(sys.executable, "-m", "venv", "--clear", environment)
        printed(environment / "bin/python", "-m", "pip", "install", "--quiet", requirement)
        (environment / "installed").touch()
    return environment


def count_same_rates(*readings):
    """Each of the two readings is a release and a ledger. Stops at the first revision that differs."""
    commands = ([release.python, JOBS, "write_rates", ledger] for release, ledger in readings)
    first, second = (subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for command in commands)
    count = 0
    with first, second:
        for old, new in zip_longest(first.stdout, second.stdout, fillvalue="nothing\n"):
            if old != new:
                first.kill()
                second.kill()
                raise SystemExit(f"The rates differ:\n  first release: {old}  this one:      {new}")
            count += 1
    if first.returncode or second.returncode or not count:
        raise SystemExit(f"The rates of {readings} could not be read")
    return count


def in_turn(old, new, rounds, cost_of):
    """Each release's median cost. They take turns, since the machine's speed drifts."""
    costs = [(cost_of(old), cost_of(new)) for _ in range(rounds)]
    return [median_of(own) for own in zip(*costs, strict=True)]


def report(job, old, new):
    print(f"  {job}")
    for name, cost in (("first release", old), ("this one", new)):
        print(f"    {name:<14}{cost.seconds:7.2f} s {cost.cpu_seconds:7.2f} cpu s {cost.megabytes:6.0f} MB")
    print(f"    {'ratio':<14}{old.seconds / new.seconds:7.2f}   {old.cpu_seconds / new.cpu_seconds:7.2f}")


def universe(old, new, folder, options):
    """Both close the same ticks under the first rule book, and both replay the first release's ledger.

    On a ledger's first day each also records its calendars, and the NDFs have no rates until they open.
    """
    edges = [START + timedelta(hours=options.hours * day) for day in range(3)]
    days = {"first day": edges[:2], "second day": edges[1:]}
    ledgers = {release: folder / f"{release.name}.db" for release in (old, new)}
    ticks = int(old.job("ingest_universe", ledgers[old], START.isoformat(), edges[-1].isoformat()))
    shutil.copyfile(ledgers[old], ledgers[new])
    print(f"The full universe with every tenor: twice {options.hours} hours, {ticks:,} ticks")
    print(f"  Each figure is on one core, and the median of {options.rounds} rounds.")
    upgrade = new.fxfix("token", "create", "reader", "--role", "reader", "--ledger", ledgers[new])
    print(f"  The first write, which upgrades the ledger, took {upgrade.cpu_seconds:.2f} cpu s.")
    unclosed = ledgers[new].stat().st_size
    for day, (_, end) in days.items():
        before = {one: shutil.copyfile(ledgers[one], folder / f"before-{one.name}.db") for one in ledgers}
        report(f"close, {day}", *in_turn(old, new, options.rounds, partial(_close, before, ledgers, end)))
    grown = ledgers[new].stat().st_size - unclosed
    for day, (start, end) in days.items():
        for release, ledger in ledgers.items():
            release.job("restate_universe", ledger, (start + timedelta(hours=3, minutes=25)).isoformat())
        costs = in_turn(old, new, options.rounds, partial(_replay, ledgers[old], start, end))
        report(f"replay of the first release's ledger, {day}, with two restatements", *costs)
    rates = count_same_rates(*ledgers.items())
    print(f"  Both published the same {rates:,} rates and revisions.")
    print(f"  A tick takes {unclosed / ticks:.2f} bytes. This release adds {grown / rates:.1f} bytes a rate.")
    print(f"  verify takes {new.fxfix('verify', '--ledger', ledgers[new]).cpu_seconds:.1f} cpu s.")


def _close(before, ledgers, through, release):
    remove_ledger(ledgers[release])
    shutil.copyfile(before[release], ledgers[release])
    return release.fxfix(
        "close", "--through", through.isoformat(), "--ledger", ledgers[release], one_core=True
    )


def _replay(ledger, start, end, release):
    period = "--from", start.isoformat(), "--to", end.isoformat()
    return release.fxfix("replay", *period, "--workers", 1, "--ledger", ledger, one_core=True)


def real(old, new, folder, _):
    """Both run and restate each folder under the first rule book. This one replays both ledgers."""
    if not (data := os.environ.get("FXFIX_TEST_DATA")):
        print("Real ticks: left out, because FXFIX_TEST_DATA does not name their folder")
        return
    print("Real ticks, each folder with seven restatements")
    rules_only = folder / "rules.db"
    old.job("adopt_rules", rules_only)
    for ticks in sorted(Path(data, "ticks").iterdir()):
        ledgers = {
            one: shutil.copyfile(rules_only, folder / f"{ticks.name}-{one.name}.db") for one in (old, new)
        }
        for release, ledger in ledgers.items():
            release.job("run_and_restate", ledger, ticks)
            new.fxfix("replay", "--ledger", ledger)
        new.fxfix("verify", "--ledger", ledgers[old])
        rates = count_same_rates(*ledgers.items())
        print(f"  {ticks.name:<15}the same {rates:,} rates and revisions, and both ledgers replay")


def run(old, new, folder, options):
    """The main job, each release with its own rule book."""
    make_ticks(folder / "ticks.csv", options.ticks)
    print(f"{options.ticks:,} CSV ticks, median of {options.rounds} rounds")
    _compare_runs(old, new, folder / "ticks.csv", options.rounds)


def day(old, new, folder, options):
    """`run` on a CSV file of every currency's curve, each release with its own rule book. Then Parquet."""
    measure(sys.executable, RIVALS, "make_universe", folder / "ticks.csv", options.hours)
    print(f"The full universe from a CSV file: {options.hours} hours, median of {options.rounds} rounds")
    _compare_runs(old, new, folder / "ticks.csv", options.rounds)
    _compare_exports(old, new, folder, options.rounds)


def _compare_exports(old, new, folder, rounds):
    """Both export the first release's ledger, and must write the same table."""

    def export(release):
        return release.fxfix(
            "export", "-o", folder / f"{release.name}.parquet", "--ledger", folder / "old.db"
        )

    report("export to Parquet", *in_turn(old, new, rounds, export))
    rates = int(new.job("count_same_rows", folder / "old.parquet", folder / "new.parquet"))
    print(f"  Both wrote the same {rates:,} rates.")


def _compare_runs(old, new, ticks, rounds):
    def run_into_new_ledger(release):
        remove_ledger(ledger := ticks.with_name(f"{release.name}.db"))
        return release.fxfix("run", ticks, "--ledger", ledger)

    report("run", *in_turn(old, new, rounds, run_into_new_ledger))


def live(old, new, folder, options):
    """Each release serves a copy of the first one's ledger through one window of the full universe."""
    import service  # It makes this process large, which would count towards the peaks of the other parts.

    old_launcher = folder / "launcher.py"
    old_launcher.write_text(printed("git", "-C", REPOSITORY, "show", f"{COMMIT}:tests/support/service.py"))
    launchers = {old: (old.python, old_launcher), new: service.LAUNCHER}
    window, clock = service.whole_window(options.seconds), service.SharedClock(folder / "clock")
    print(f"The live closing, {options.rounds} rounds of each release in turn")
    prepared, found = folder / "prepared.db", {old: [], new: []}
    tokens = json.loads(old.job("prepare_service", prepared, service.LAST_FIX))
    for number in range(options.rounds):
        for release, rounds in found.items():
            ledger = shutil.copyfile(prepared, folder / f"{release.name}-{number}.db")
            with service.running(ledger, clock, tokens, launchers[release]) as (served, feeder, reader):
                readable = service.publication(served, clock, feeder, reader, window)
                rounds.append((readable, service.cpu_seconds(served)))
    rates = count_same_rates(*((release, folder / f"{release.name}-0.db") for release in found))
    print(f"  Both published the same {rates:,} rates.")
    for n, what in enumerate(("seconds until the rates are readable", "cpu seconds of the service in all")):
        before, after = (median(one[n] for one in rounds) for rounds in found.values())
        print(f"  {what}: first release {before:.2f}, this one {after:.2f}, ratio {before / after:.2f}")


PARTS = {part.__name__: part for part in (universe, real, run, day, live)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help="by default, all")
    parser.add_argument(
        "--first-release", type=Path, metavar="VENV", help="by default, one is made in build/"
    )
    parser.add_argument("--hours", type=int, default=24, help="of the full universe")
    parser.add_argument("--ticks", type=int, default=10_000_000, help="of the run")
    parser.add_argument("--seconds", type=int, default=300, help="of ticks before the live closing")
    parser.add_argument("--rounds", type=int, default=3, help="of each comparison")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"{', '.join(sorted(unknown))}: the parts are {', '.join(PARTS)}")
    sys.stdout.reconfigure(line_buffering=True)
    old = Release("old", (options.first_release or installed_first_release()).absolute() / "bin/python")
    for name, part in PARTS.items():
        if name in (options.parts or PARTS):
            with TemporaryDirectory() as folder:
                part(old, Release("new", Path(sys.executable)), Path(folder), options)


if __name__ == "__main__":
    main()
