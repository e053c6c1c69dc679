"""Makes the small ledger, with every type of event, that is kept for each stored format.

Usage: PYTHONPATH=tests python -m support.release_ledger
Run it whenever an event is added. A released format's ledger is never made again: later releases must read
it as it is.
"""

import json
import tarfile
from contextlib import chdir
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from attrs import asdict

import fxfix
from fxfix.adapters.presentation.cells import json_value
from fxfix.adapters.service.context import Service
from fxfix.adapters.service.scheduler import Scheduler
from fxfix.adapters.store.formats import FORMAT
from fxfix.rules.instruments import AFTER_SPOT
from support.authority import running_authority
from support.clock import Clock
from support.ticks import Rows, at, steady

KEPT = Path(__file__).parents[1] / "release"
LAST_RELEASED = 1
FIX = "2024-06-04T15:00"
BASKET = (
    '[index.duo]\nunderlying = "USD"\n[[index_weights]]\nindex = "duo"\npercent = { EUR = 60, CAD = 40 }\n'
)


def answers(ledger):
    """What the ledger says, apart from sentences that a later release may reword."""
    trail = [[entry.position, entry.kind, entry.person] for entry in ledger.audit.trail()]
    levels = [
        [level.date, level.level, level.total_return, level.inverse_return, level.revision]
        for level in ledger.indices.levels("duo")
    ]
    cases = [
        [case.id, case.status, case.proposed_by, case.decided_by, case.rates] for case in ledger.cases.list()
    ]
    fixings = [asdict(fixing) for fixing in ledger.fixings(revisions="all")]
    return json_value({"fixings": fixings, "trail": trail, "levels": levels, "cases": cases})


def unpack(stored_format, folder):
    with tarfile.open(KEPT / f"format-{stored_format}.tar.xz") as kept:
        for member in kept:
            (folder / member.name).write_bytes(kept.extractfile(member).read())
            (folder / member.name).chmod(member.mode)


def _file(name, text):
    Path(name).write_text(text)
    return name


def _old_editions(ledger, clock):
    for fix in ("2017-03-01T15:00", "2018-03-01T15:00", "2023-09-01T15:00"):
        clock.now = at(fix, 60)
        moving = [
            (at(fix, s), "EURUSD", f"1.{1000 + s % 97}1", f"1.{1002 + s % 97}7") for s in range(-310, 20, 7)
        ]
        ledger.run([Rows(moving)], by="loader")


def _a_whole_fix_time(ledger, clock):
    clock.now = at(FIX, 60)
    rows = steady(FIX, "EURUSD", "1.08812", "1.08816") + steady(FIX, "USDCAD", "1.36801", "1.36809")
    for pair, tenor, bid, ask in (
        ("EURUSD", "TN", "0.461", "0.472"),
        ("EURUSD", "1M", "14.21", "14.43"),
        ("USDCAD", "TN", "-0.31", "-0.29"),
        ("USDCAD", "1M", "-9.1", "-8.8"),
        ("USDBRL", "SPOT", "5.2801", "5.2815"),
        ("USDBRL", "1M", "181.2", "186.9"),
        ("EURGBP", "SPOT", "0.9", "0.9001"),
    ):
        rows += steady(FIX, pair, bid, ask, tenor)
    for number in range(3):
        rows += steady(FIX, "GBPUSD", f"1.278{number}", f"1.278{number + 2}", contributor=f"bank-{number}")
    rows += [(at(FIX, -50), "EURUSD", "1.09812", "1.09816"), (at(FIX, -40), "USDCAD", None, "1.36811")]
    ledger.run([Rows(rows)], by="loader", through=None)
    clock.now = at(FIX, 1900)
    ledger.run([Rows([(at(FIX, 1500 + s), "EURUSD", "1.0885", None) for s in (-400, 400)])], by="loader")
    ledger.close_windows(at(FIX, 1800), start=at(FIX, 1800))
    ledger.ingest([Rows([(at(FIX, 1890), "EURUSD", "108.85", "108.86")])], by="feed", disregard=True)
    ledger.run([Rows([(at(FIX, -30), "USDCAD", "1.3690", "1.3691")], "late")], by="loader")


def _oversight(ledger, clock):
    clock.move(hours=1)
    cases = ledger.cases
    case = cases.propose(
        "EURUSD", FIX, exclude="2024-06-04T14:59:10Z..2024-06-04T14:59:11Z", by="analyst", reason="bad"
    )
    cases.approve(case.id, by="approver")
    cases.review(case.id, by="committee", note="sound")
    cases.reject(cases.propose("USDCAD", FIX, admit_late=True, by="analyst", reason="late").id, by="approver")
    complaint = ledger.complaints.record("too high", complainant="a client", by="desk")
    ledger.complaints.link(complaint.id, case.id, by="desk")
    ledger.complaints.examine(complaint.id, upheld=True, finding="restated", by="examiner")
    ledger.contributors.suspend("bank-2", by="analyst", reason="stale")
    ledger.contributors.readmit("bank-2", by="analyst", reason="mended")
    cases.cease("BRL", "2024-09-02", by="committee", reason="no contributors")
    ledger.tokens.create("feed", "feeder", by="operator")
    ledger.tokens.revoke("feed", by="operator")
    ledger.tokens.note_sign_in("subject-1", "https://provider.example", "analyst", ["operator"])


def _governance(ledger, clock):
    ledger.alerts.assign(1, "analyst", by="desk")
    ledger.alerts.close(1, by="analyst", finding="a thin market")
    ledger.alerts.reopen(1, by="approver", reason="look again")
    desk = ledger.rule_proposals
    made = desk.propose(
        {"review.toml": "[[parameter]]\nreview_days = 120\n"}, by="analyst", reason="quarterly"
    )
    desk.comment(made.id, "agreed", by="committee")
    (adoption,) = desk.approve(made.id, by="approver").adoptions
    (reverted,) = ledger.rules.revert(adoption, by="committee", reason="too long")
    ledger.rules.review(reverted.number, by="approver", note="seen")


def _an_index(ledger, clock):
    ledger.rules.adopt(_file("duo.toml", BASKET), by="committee", reason="a basket")
    days = [day for n in range(22) if (day := date(2024, 6, 5) + timedelta(n)).weekday() < 5]
    for number, day in enumerate(days):
        close = f"{day}T20:00"
        clock.now = at(close, 60)
        dollar = (
            steady(close, "USDCAD", "1.37", "1.3702") if number < 2 else steady(close, "USDCAD", "1.37", None)
        )
        ledger.run(
            [Rows(steady(close, "EURUSD", f"1.08{number:02}", f"1.08{number + 1:02}") + dollar)], by="loader"
        )
        ledger.close_windows(close, start=close)
        if number == 0:
            ledger.indices.start("duo", day, 1000, by="committee")
        if number == 1:
            deposits = "date,currency,rate\n2024-06-05,EUR,3.6\n2024-06-05,CAD,4.9\n"
            ledger.indices.import_rates(_file("deposits.csv", deposits), "deposit", by="loader")
            ledger.indices.import_rates(
                _file("funds.csv", "date,rate\n2024-06-05,5.33\n"), "funds", currency="USD", by="loader"
            )
            case = ledger.cases.propose("EURUSD", close, price="1.0810/1.0812", by="analyst", reason="judged")
            ledger.cases.approve(case.id, by="approver")
    ledger.indices.remove("duo", "CAD", by="committee", reason="no rate for too long")


def _a_resumed_service(ledger, clock):
    clock.now = at("2024-07-09T14:59")
    ledger.ingest([Rows([(at("2024-07-09T14:58"), "EURUSD", "1.0812", "1.0814")])], by="feed")
    scheduler = Scheduler(Service(ledger), 4)
    while clock.now < at("2024-07-09T15:01"):
        clock.move(seconds=max(scheduler.step(), 0.001))


def _a_voided_load(ledger, clock):
    """The second file shares ticks with the first, and keeps them."""
    clock.move(hours=2)
    early, late = (
        steady(time, "USDCHF", "0.8901", "0.8903") for time in ("2024-07-09T15:30", "2024-07-09T16:00")
    )
    ledger.run([Rows(early + late[:2], "wrong")], by="loader")
    wrong = ledger.loads()[-1].id
    ledger.run([Rows(late, "right")], by="loader")
    case = ledger.cases.propose(void_loads=wrong, by="analyst", reason="the wrong file")
    ledger.cases.refresh(case.id, by="analyst")
    ledger.cases.approve(case.id, by="approver")


def _a_sheet_of_two_pages(ledger):
    spots = {"USDJPY": "160.1", "AUDUSD": "0.67", "NZDUSD": "0.61", "USDSEK": "10.5", "USDNOK": "10.6"}
    fix, rows = "2024-07-09T16:30", []
    for pair, spot in (spots | {"USDDKK": "6.89"}).items():
        rows += steady(fix, pair, spot, f"{spot}1")
        rows += [row for tenor in AFTER_SPOT for row in steady(fix, pair, "1.2", "1.4", tenor)]
    ledger.run([Rows(rows)], by="loader")


def _a_clock_ahead(ledger, clock):
    for days, name in ((365, "early"), (-364, "punctual")):
        clock.move(days=days)
        ledger.tokens.create(name, "reader", by="operator")


def _a_time_stamp(ledger):
    with TemporaryDirectory() as folder, running_authority(Path(folder)) as authority:
        ledger.proofs.stamp(authority.url, certificates=authority.root, by="operator")


def make():
    clock = Clock()
    with fxfix.Ledger("ledger.db", clock=clock) as ledger:
        _old_editions(ledger, clock)
        fxfix.create_key("key")
        ledger.adopt_key("key", by="operator", reason="the first key")
    with fxfix.Ledger("ledger.db", clock=clock, signing_key="key") as ledger:
        for chapter in (_a_whole_fix_time, _oversight, _governance, _an_index, _a_resumed_service):
            chapter(ledger, clock)
        _a_voided_load(ledger, clock)
        _a_sheet_of_two_pages(ledger)
        _a_clock_ahead(ledger, clock)
        _a_time_stamp(ledger)
        ledger.archives.create("ticks.archive", by="operator")
        ledger.checkpoint().save("kept.checkpoint")
        ledger.evidence("EURCAD", FIX).save("evidence.json")
        Path("answers.json").write_text(json.dumps(answers(ledger)))
    return [
        "ledger.db",
        "ticks.archive",
        "key",
        "key.pub",
        "kept.checkpoint",
        "evidence.json",
        "answers.json",
    ]


def _anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


if __name__ == "__main__":
    with TemporaryDirectory() as folder, chdir(folder):
        names = make()
        with tarfile.open(
            KEPT / f"format-{FORMAT}.tar.xz", "w:xz" if FORMAT > LAST_RELEASED else "x:xz"
        ) as kept:
            for name in names:
                kept.add(name, filter=_anonymous)
