"""What the fuzzer calls. Each function gives a reader of bytes, and sound inputs to start from."""

import re
import runpy
from datetime import date
from pathlib import Path

from attrs import evolve

from fxfix import Ledger, ReadOptions, check_evidence, create_key
from fxfix.adapters.integrity.evidence.document import Document
from fxfix.adapters.signing.checkpoints import Checkpoint
from fxfix.adapters.tick_files.inspection import inspect
from fxfix.adapters.tick_files.sources import bytes_source
from fxfix.adapters.user_files.daily_files import read_daily_rates
from fxfix.adapters.user_files.rule_files import bundled_with
from fxfix.domain.proofs.merkle import proven_root
from fxfix.rules.engine.description import in_force

ROOT = Path(__file__).parents[2]
EURO = b"time,pair,bid,ask\n2024-06-04T14:58:00Z,EURUSD,1.08,1.09\n2024-06-04T15:00:09Z,EURUSD,1.08,1.09\n"
NAMES = ("EURUSD.csv", "ticks", "USDJPY_BID.log", "EURUSD.Last.txt", "20240614_eurusd_quote.csv")
ODD_VALUES = (
    "0", "-1", "9" * 30, "1e999999", "1e-999999", "nan", "inf", "true", '""', '"1/0"', '"0"', '"USD"',
    '"24:00"', '"\\u0000"', "[]", "[[]]", "{}", '["EUR", "EUR"]', "0001-01-01", "9999-12-31",
    "23:59:59", "2024-06-04T15:00:00Z",
)  # fmt: skip
OPTIONS = (
    {},
    {"tz": "America/New_York+7", "day_first": True},
    {"columns": "time,pair,bid,ask"},
    {"columns": "time,-,bid", "pair": "EURUSD", "date": "2024-06-14"},
    {"columns": "bid=bid", "scale": 100_000, "decimal_mark": ","},
    {"encoding": "cp1251", "symbols": "4001=EURUSD"},
    {"layout": "metatrader5", "pair": "EURUSD"},
)


def _saved(data, name):
    Path(name).write_bytes(data)
    return name


def _ledger(name, **options):
    for old in Path().glob(f"{name}.*"):
        old.unlink()
    ledger = Ledger(f"{name}.db", **options)
    ledger.run(_saved(EURO, "ticks.csv"))
    return ledger


def evidence():
    """Damage seldom gets past the digest and the proof, so these are made again to fit it."""
    with _ledger("plain") as ledger:
        content = ledger.evidence("EURUSD", "2024-06-04T15:00Z").content
    sound = Document.parse(content.decode(), "")
    whole = [index for index, shown in enumerate(sound.events) if shown.payload is not None]

    def read(data):
        if data[:1] and data[0] < len(whole):  # One event's payload.
            events = list(sound.events)
            events[whole[data[0]]] = evolve(events[whole[data[0]]], payload=data[1:])
            leaves = {shown.position - 1: shown.envelope().leaf_hash() for shown in events}
            note = Checkpoint.parse(sound.checkpoint)
            note = evolve(note, root=proven_root(leaves, note.size, sound.proof))
            check_evidence(evolve(sound, events=tuple(events), checkpoint=note.text).sealed(None).content())
            return
        check_evidence(data)
        if document := Document.parse(data.decode(errors="replace"), ""):
            check_evidence(document.sealed(None).content())

    payloads = [bytes([number]) + sound.events[index].payload for number, index in enumerate(whole)]
    # The rule book is most of the file. Without it, more of the changes fall on the other fields.
    short = evolve(sound, events=tuple(each for each in sound.events if len(each.payload or b"") < 999))
    return read, [content, short.content(), *payloads]


def checkpoints():
    for old in Path().glob("ledger.key*"):
        old.unlink()
    create_key("ledger.key")
    with _ledger("plain") as plain:
        unsigned = plain.checkpoint().text
    ledger = _ledger("signed", signing_key="ledger.key")

    def read(data):
        Checkpoint.read(_saved(data, "checkpoint.txt")).signature_holds()
        ledger.verify(checkpoints="checkpoint.txt")

    signed = ledger.checkpoint().text
    return read, [unsigned.encode(), signed.encode(), signed.encode("utf-16")]


def rules():
    """Most damage only breaks the syntax, so two last bytes after a NUL put an odd value on one line."""

    def read(data):
        if data[-3:-2] == b"\0" and (values := list(re.finditer(rb'(?<== )("[^"\n]*"|[^\n]+)', data[:-3]))):
            start, end = values[data[-2] % len(values)].span()
            data = data[:start] + ODD_VALUES[data[-1] % len(ODD_VALUES)].encode() + data[end:-3]
        in_force(bundled_with([_saved(data, "overlay.toml")]).checked(), "EUR", date(2024, 6, 4))

    # One table of each shape that the bundled book has.
    text = "\n".join(path.read_text("utf-8") for path in sorted(ROOT.glob("rules/books/*.toml")))
    tables = re.split(r"(?m)^(?=\[)", re.sub(r"(?m)^(#|source =).*\n", "", text))
    shapes = {tuple(re.findall(r"(?m)^\[*\w+", table)): table for table in tables if len(table) < 600}
    return read, [
        table.encode() + tail for table in shapes.values() for tail in (b"", b"\0\0\0", b"\0\1\x10")
    ]


def _tick_reader(seeds):
    """The first byte of an input chooses the options, and the second the file's name."""

    def read(data):
        if len(data) < 2:
            return
        options = ReadOptions(**OPTIONS[data[0] // 2 % len(OPTIONS)], skip_bad_rows=bool(data[0] % 2))
        name = NAMES[data[1] % len(NAMES)]
        inspect(bytes_source(data[2:], name, options))

    encoded = [seed if isinstance(seed, bytes) else seed.encode() for seed in seeds]
    return read, [bytes([first, 0]) + seed for seed in encoded for first in (0, 1)]


def _samples(module):
    """The inputs that a module of the test suite lists."""
    return runpy.run_path(str(ROOT / "tests/adapters/tick_files" / f"{module}.py"))


def text():
    layouts = _samples("test_layouts")
    advised = [
        content for content, _ in _samples("test_advice")["FILES"].values() if isinstance(content, str)
    ]
    vendors = [sample[2] for sample in layouts["SAMPLES"] + layouts["OTHER_TICKS"]]
    read, seeds = _tick_reader([*_samples("test_as_saved")["SAVED"].values(), *vendors, *advised])

    def read_ticks_or_daily_rates(data):
        if data[1:2] == b"D":
            read_daily_rates(_saved(data[2:], "daily.csv"), ["JPY"], None, notify=len)
        else:
            read(data)

    daily = [
        "date,pair,tenor,bid,ask\n2024-06-14,USDJPY,1M,-72.5,-72\n",
        "Date,USD,JPY\n14.06.2024,1.07,168\n",
    ]
    return read_ticks_or_daily_rates, seeds + [b"\0D" + table.encode() for table in daily]


def json():
    arrays = '[["time","bid","ask"],\n[1718377200000,1.1,1.2],\n["Total",1]]'
    return _tick_reader([*_samples("test_formats")["JSON"].values(), arrays])


def fix():
    logs = sorted((ROOT / "tests/adapters/tick_files/fix/quickfix").glob("*.txt"))
    lines = [line for log in logs for line in log.read_bytes().splitlines(keepends=True)[:200]]
    return _tick_reader([b"".join(lines[start : start + 4]) for start in range(0, len(lines), 3)])


READERS = {reader.__name__: reader for reader in (text, json, fix, evidence, checkpoints, rules)}
