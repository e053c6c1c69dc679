"""One evidence pack for a case or a period."""

import csv
import json
from hashlib import sha256
from io import BytesIO
from zipfile import ZipFile

import pytest

from fxfix import InputError, Ledger, NotFoundError, check_evidence, evidence_packs
from support.site import site_of

RESTATED = "rates/EURUSD-20240604T1500Z.evidence.json"


@pytest.fixture
def filled(tmp_path, clock, key, fill):
    with Ledger(tmp_path / "fxfix.db", clock=clock, signing_key=key) as ledger:
        fill(ledger)
        yield ledger


def files_in(content):
    with ZipFile(BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files):
    content = BytesIO()
    with ZipFile(content, "w") as archive:
        archive.mkdir("rates")
        for name, data in files.items():
            if data is not None:
                archive.writestr(name, data)
    return content.getvalue()


def relisted(files):
    """With a manifest that fits them."""
    listed = {n: sha256(data).hexdigest() for n, data in files.items() if data and "manifest" not in n}
    return files | {"manifest.json": json.dumps(json.loads(files["manifest.json"]) | {"files": listed})}


def rates_of(pack):
    return sorted({f"{one.pair} {one.fix_time:%H:%M}" for one in pack.check.revisions})


def test_a_case_s_pack_holds_its_report_its_changes_and_every_revision(filled, key):
    pack = filled.proofs.pack(case=1)
    check, files = check_evidence(pack.content, keys=f"{key}.pub"), files_in(pack.content)
    assert (check.pack, check.sealed, check.cautions) == ("case 1", True, ())
    assert list(check.revisions) == list(
        filled.fixings("EURUSD", start="2024-06-04T15:00", end="2024-06-04T16:00", revisions="all")
    )
    assert b"bad print" in files["report.html"]
    assert files["checkpoint"].decode() == filled.checkpoint().text
    changes = list(csv.DictReader(files["cases/1.csv"].decode().splitlines()))
    assert [(row["pair"], row["new_bid"]) for row in changes] == [
        (change.pair, str(change.new_bid)) for change in filled.cases.get(1).changes
    ]
    with site_of(filled) as site:
        served = site.get("evidence/pack", case=1)
    assert check_evidence(served.content).revisions == check.revisions
    assert "case-1.evidence.zip" in served.headers["content-disposition"]


def test_pairs_times_and_restatements_choose_the_rates(filled, monkeypatch):
    pack, period = filled.proofs.pack, {"start": "2024-06-04T14:30", "end": "2024-06-04T15:00"}
    assert rates_of(pack(**period)) == ["EURUSD 14:30", "EURUSD 15:00", "USDJPY 14:30", "USDJPY 15:00"]
    assert rates_of(pack(**period, restated=True)) == ["EURUSD 15:00"]
    assert rates_of(pack("EURJPY", at="16:00 Europe/London")) == ["EURJPY 15:00"]
    assert rates_of(pack("EURJPY", case=1)) == ["EURJPY 15:00", "EURJPY 15:30", "EURJPY 16:00"]
    with pytest.raises(NotFoundError, match="nothing to prove"):
        pack("USDJPY", case=1)
    with pytest.raises(InputError, match="of a case or a period"):
        pack("EURUSD")
    monkeypatch.setattr(evidence_packs, "MOST_RATES", 3)
    with pytest.raises(InputError, match="3 rates at most"):
        pack(**period)


def test_each_change_to_a_pack_is_named(filled, key):
    content = filled.proofs.pack("EURUSD", case=1).content
    files, other = files_in(content), filled.evidence("USDJPY", "2024-06-04T15:00Z").content
    filled.tokens.create("feed", "feeder")
    later = filled.evidence("EURUSD", "2024-06-04T15:00Z").content
    assert check_evidence(zipped(files), keys=f"{key}.pub").ok
    for forged, place in (
        (files | {"report.html": b"All was well."}, "report.html"),
        (files | {RESTATED: None}, RESTATED),
        (files | {"note.txt": b"Pay to"}, "note.txt"),
        (files | {"manifest.json": b"[]"}, "manifest.json"),
        (relisted(files | {"report.html": b"All was well."}), "the seal"),
        (relisted(files | {RESTATED: None, "manifest.seal": None}), "the seal"),
        (relisted(files | {RESTATED: other}), RESTATED),
        (relisted(files | {RESTATED: later}), RESTATED),
        (
            relisted(files | {RESTATED: files[RESTATED].replace(b"1.0850", b"1.0859")}),
            f"{RESTATED}: the file",
        ),
    ):
        check = check_evidence(zipped(forged), keys=f"{key}.pub")
        assert ([fault.place for fault in check.faults], check.revisions) == ([place], ())
    assert check_evidence(content[:-30]).faults[0].place == "the pack"
    with pytest.raises(InputError, match="not an evidence pack"):
        check_evidence(zipped({"ticks.csv": b"time"}))


def test_the_service_makes_one_pack_at_a_time(filled):
    with site_of(filled) as site:
        with site.service.one_pack_at_a_time():
            refused = site.get("evidence/pack", case=1)
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
        assert [site.get("evidence/pack", case=case).status_code for case in (99, 1)] == [404, 200]
