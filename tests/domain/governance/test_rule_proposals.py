import pytest

from fxfix import InputError, Ledger, NotFoundError, RefusedError
from fxfix.domain.recording.rule_controls import CONTROLS, loosened
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.engine.vocabulary import vocabulary
from support.cases import assert_sound, overlay, prices, record
from support.ticks import at, steady

FIX = "2024-06-04T15:00"
THREE_PLACES = '[[parameter]]\ncurrency = "EUR"\nplaces = 3\n'
EURO = steady(FIX, "EURUSD", "1.0875", "1.0877")


def parameters(text):
    return f"[[parameter]]\n{text}\n"


def propose(ledger, text=THREE_PLACES, **options):
    return ledger.rule_proposals.propose({"change.toml": text}, by="maker", reason="a test", **options)


@pytest.fixture
def adopt(ledger, tmp_path):
    return lambda text, **options: ledger.rules.adopt(
        overlay(tmp_path, text), by="chair", reason="r", **options
    )


def test_a_proposal_shows_its_changes_and_impact_and_a_second_person_adopts_it(location, clock):
    with Ledger(location, clock=clock) as ledger:
        record(ledger, EURO)
        made = propose(ledger, effective="2024-06-05T15:00", notice="The euro gets three places.")
        assert [(c.subject, c.key, c.before, c.after) for c in made.changes] == [("EUR", "places", "4", "3")]
        (euro,) = (pair for pair in made.pairs if pair.pair == "EURUSD")
        assert (euro.moves, str(euro.largest_basis_points), made.impact_to) == (1, "-0.92", at(FIX))
        assert (len(ledger.rules.history()), ledger.cases.notices()) == (1, [])

        desk = ledger.rule_proposals
        desk.comment(1, "Why three?", by="client")
        discussed = desk.comment(1, "Fewer ties.", by="maker", reply_to=1)
        assert [(c.id, c.by, c.reply_to) for c in discussed.comments] == [
            (1, "client", None),
            (2, "maker", 1),
        ]
        with pytest.raises(RefusedError, match="cannot approve"):
            desk.approve(1, by=" MAKER")
        assert desk.approve(1, by="checker").adoptions == (2,)

        adopted = ledger.rules.history()[-1]
        assert (adopted.by, adopted.approved_by, adopted.by_one_person) == ("maker", "checker", False)
        assert [notice.text for notice in ledger.cases.notices()] == [
            "The rules change for fix times from 2024-06-05T15:00:00Z. The euro gets three places."
        ]
        clock.move(days=1)
        record(ledger, steady("2024-06-05T15:00", "EURUSD", "1.0875", "1.0877"))
        assert prices(ledger, "EURUSD", at="2024-06-05T15:00") == [("1.087/1.088", "fixed")]
        assert [[one.id for one in desk.list(status=s)] for s in ("approved", "proposed")] == [[1], []]
        assert_sound(ledger)


def test_a_decision_stands_and_a_dry_run_records_nothing(ledger):
    assert propose(ledger).impact.startswith("Not tried")
    position = ledger.timeline.position()
    assert propose(ledger, dry_run=True).id == 2
    assert ledger.timeline.position() == position
    assert ledger.rule_proposals.reject(1, by="maker", reason="too soon").decision_note == "too soon"
    with pytest.raises(RefusedError, match="has been rejected by maker"):
        ledger.rule_proposals.approve(1, by="checker")
    with pytest.raises(NotFoundError):
        ledger.rule_proposals.get(2)
    with pytest.raises(InputError, match="no comment 1"):
        ledger.rule_proposals.comment(1, "yes", by="client", reply_to=1)
    with pytest.raises(InputError, match="either adds rules or takes"):
        propose(ledger, revert=1)


def test_only_a_change_to_what_it_lists_makes_a_proposal_stale(ledger, adopt):
    propose(ledger)
    propose(ledger, parameters('currency = "GBP"\nplaces = 3'))
    adopt(parameters('currency = "EUR"\nplaces = 5'))
    with pytest.raises(RefusedError, match="stale"):
        ledger.rule_proposals.approve(1, by="checker")
    assert ledger.rule_proposals.approve(2, by="checker").status == "approved"


def test_a_proposal_is_not_recorded_with_an_impact_from_rules_since_replaced(ledger, adopt, tmp_path, clock):
    record(ledger, EURO)
    meanwhile = [parameters("review_days = 60")]
    with (
        Ledger(
            tmp_path / "fxfix.db", clock=clock, progress=lambda *_: meanwhile and adopt(meanwhile.pop())
        ) as slow,
        pytest.raises(RefusedError, match="the rules changed while"),
    ):
        propose(slow)
    assert not ledger.rule_proposals.list()


def test_under_the_approval_rule_one_person_has_no_way_to_change_a_rule(ledger, adopt, tmp_path):
    adopt(parameters("rule_change_needs_approval = true"))
    off, signed = (
        overlay(tmp_path, parameters("rule_change_needs_approval = false")),
        {"by": "x", "reason": "r"},
    )
    for attempt in (
        lambda: ledger.rules.adopt(off, **signed),
        lambda: ledger.rules.adopt(off, effective="2030-01-01", **signed),
        lambda: ledger.rules.adopt(upgrade=True, **signed),
        lambda: ledger.rules.revert(2, **signed),
        lambda: record(ledger, EURO, rules=off),
        lambda: record(ledger, EURO, edition="2017-11"),
        lambda: ledger.cases.cease("EUR", "2025-01-01", **signed),
    ):
        with pytest.raises(RefusedError, match="only with a second person's approval"):
            attempt()
    record(ledger, EURO)
    made = ledger.rule_proposals.propose(revert=2, **signed)
    assert made.loosens == ("rule_change_needs_approval: true -> false",)
    ledger.rule_proposals.approve(made.id, by="checker")
    assert adopt(THREE_PLACES)


def test_the_least_notice_counts_from_approval_and_only_an_approver_overrides_it(ledger, adopt, clock):
    adopt(parameters("rule_change_notice_days = 10"))
    for effective in (None, "2024-06-14T17:30"):
        with pytest.raises(RefusedError, match="10 days of notice"):
            adopt(THREE_PLACES, effective=effective)
    made = propose(ledger, effective="2024-06-15T18:00")
    assert (made.deadline, ledger.rule_proposals.override_needed(1)) == (at("2024-06-05T18:00"), None)
    clock.move(days=2)
    with pytest.raises(RefusedError, match="10 days of notice"):
        ledger.rule_proposals.approve(1, by="checker")
    assert ledger.rule_proposals.approve(1, by="checker", override="urgent").override == "urgent"
    assert ledger.audit.trail(kinds="rule-proposal")[-1].flags == ("override",)


def test_an_effective_time_that_has_passed_needs_an_override(ledger, clock):
    propose(ledger, effective="2024-06-05")
    clock.move(days=1)
    with pytest.raises(RefusedError, match="has passed"):
        ledger.rule_proposals.approve(1, by="checker")


def test_one_name_that_switches_off_the_second_person_is_seen_everywhere(ledger, adopt, clock):
    record(ledger, EURO)
    adopt(parameters("second_person = false"))
    ledger.cases.propose("EURUSD", FIX, price="1.2000/1.2002", by="chair", reason="r")
    ledger.cases.approve(1, by="chair")
    ledger.rules.revert(2, by="chair", reason="tidy")

    flagged = [(entry.kind, entry.flags) for entry in ledger.audit.trail() if "BY ONE PERSON" in entry.text]
    assert flagged == [
        ("rule-change", ("one-person", "loosens-control")),
        ("case", ("one-person",)),
        ("rule-change", ("one-person",)),
    ]
    assert ledger.restatements.list()[0].by_one_person
    assert "Approved by its own proposer" in ledger.audit.report()
    assert "nobody has reviewed it</b> (adoption 2): second_person" in ledger.audit.report(start="2024-09-01")
    (waiting,) = ledger.work.list("checker", kinds="loosened-control")
    assert waiting.subject == "chair alone loosened second_person: true -> false"

    with pytest.raises(RefusedError, match="cannot review"):
        ledger.rules.review(2, by="Chair", note="fine")
    assert ledger.rules.review(2, by="checker", note="referred to the board").reviewed_by == "checker"
    assert not ledger.work.list(kinds="loosened-control")
    assert "reviewed by checker" in ledger.audit.report()


@pytest.mark.parametrize(
    ("text", "weaker"),
    [
        ("from = 2031-01-01\nuntil = 2031-01-01\nsecond_person = false", ["second_person: true -> false"]),
        ('currency = "EUR"\nalert_thin_ticks = false', ["alert_thin_ticks: 10 -> false for EUR"]),
        ("material_basis_points = 2", ["material_basis_points: 0.5 -> 2"]),
        ("material_basis_points = 0.1\nrule_change_notice_days = 5\nplaces = 2", []),
    ],
)
def test_a_control_is_loosened_if_it_is_weaker_on_any_date_for_any_currency(text, weaker):
    book = RuleBook.bundled()
    assert loosened(book, book.overlaid([RuleDocument("x", parameters(text))])) == weaker


def test_every_control_is_a_parameter():
    assert CONTROLS.keys() <= vocabulary().parameters.keys()
