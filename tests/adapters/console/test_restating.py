from support.console import BAD_STAMP, FIX, FIXING, link, words_of
from support.ticks import Rows, at, steady

FORM = {"pair": "EURUSD", "at": FIX, "exclude": BAD_STAMP, "reason": "a slip"}


def mid(ledger):
    return str(ledger.fixings("EURUSD", at=FIX, tenor="SPOT")[0].mid)


def test_a_refused_proposal_keeps_what_was_typed_and_names_the_field(published, visitor):
    form = FORM | {"price": "1.08", "admit_late": "on", "factor_D": "two funds", "action": "open"}
    answer = visitor("operator").send_form("/cases/new", **form)
    assert answer.status_code == 422
    assert '"1.08" is not a bid and an ask. Write it like “Set the rate”' in words_of(answer)
    for kept in ('value="1.08"', ">a slip<", f">{BAD_STAMP}<", ">two funds<", "checked", "<details open"):
        assert kept in answer.text
    assert not published.cases.list()


def test_a_form_sent_twice_opens_one_case(published, visitor):
    operator = visitor("operator")
    sent = [operator.send_form("/cases/new", **FORM, action="open").url.path for _ in range(2)]
    other = operator.send_form("/cases/new", **FORM | {"reason": "another"}, action="open").url.path
    assert [*sent, other] == ["/cases/1", "/cases/1", "/cases/2"]


def test_typed_times_are_in_the_readers_zone_unless_they_name_one(published, visitor):
    operator = visitor("operator")
    operator.send_form("/zone", zone="america/new york")
    exclude = "2024-06-04 10:57:29..2024-06-04T14:57:31Z"
    operator.send_form("/cases/new", **FORM | {"at": "2024-06-04 11:00", "exclude": exclude}, action="open")
    case = published.cases.get(1)
    assert case.first == at(FIX)
    assert "from 2024-06-04T14:57:29Z to 2024-06-04T14:57:31" in case.correction


def test_nobody_approves_their_own_case_with_a_second_token(published, visitor):
    visitor("operator", "analyst").send_form("/cases/new", **FORM, action="open")
    answer = visitor("approver", "analyst").send_form("/cases/1", action="approve", note="looks right")
    assert answer.status_code == 409
    assert "cannot approve it" in answer.text
    assert ">looks right<" in answer.text
    assert mid(published) == "1.0921"


def test_after_the_deadline_an_approval_needs_an_override_and_then_a_review(published, visitor, clock):
    clock.move(days=1)
    published.run([Rows(steady("2024-06-05T15:00", "EURUSD", "1.0880", "1.0882"))])
    published.cases.propose("EURUSD", FIX, exclude=BAD_STAMP, by="analyst", reason="a slip")
    approver, member = visitor("approver"), visitor("approver", "committee")
    assert "Approval needs an override" in approver.get("/cases/1").text
    assert approver.send_form("/cases/1", action="approve").status_code == 409
    approver.send_form("/cases/1", action="approve", override="funds priced on it")
    assert mid(published) == "1.0871"
    assert "Case 1" in member.get("/cases?status=unreviewed").text
    assert "Record the review" in member.get("/cases/1").text
    member.send_form("/cases/1", action="review", note="in order")
    assert "No case matches" in member.get("/cases?status=unreviewed").text


def test_a_rejected_case_keeps_its_figures_and_changes_nothing(published, visitor):
    published.cases.propose("EURUSD", FIX, exclude=BAD_STAMP, by="analyst", reason="a slip")
    approver = visitor("approver")
    assert "A rejection needs a reason" in approver.send_form("/cases/1", action="reject").text
    assert "Rates that would have moved" in approver.send_form("/cases/1", action="reject", note="sound").text
    assert "1.0920/1.0922 -> EURUSD SPOT 1.0870/1.0872" in words_of(
        approver.get("/cases?pair=EURUSD&status=rejected")
    )
    assert "No case matches" in approver.get("/cases?pair=GBPUSD").text
    assert mid(published) == "1.0921"


def test_the_history_is_paged_newest_first(published, visitor, monkeypatch):
    monkeypatch.setattr("fxfix.adapters.console.visit.LISTED", 2)
    for reason in ("first", "second", "third"):
        published.cases.propose("EURUSD", FIX, exclude=BAD_STAMP, by="analyst", reason=reason)
    auditor = visitor("auditor")
    newest = auditor.get("/cases")
    oldest = auditor.get(link(newest, "Older cases"))
    shown = [[f">Case {number}<" in page.text for number in (1, 2, 3)] for page in (newest, oldest)]
    assert shown == [[False, True, True], [True, False, False]]
    assert link(oldest, "Older cases") is None


def test_the_link_on_a_tick_excludes_that_contributors_spot_quote_alone(ledger, visitor):
    quotes = [row for bank in "abc" for row in steady(FIX, "EURUSD", "1.0870", "1.0872", contributor=bank)]
    ledger.run([Rows([*quotes, (at(FIX, -100), "EURUSD", "1.1070", "1.1072", "SPOT", "d")])])
    operator = visitor("operator")
    form = operator.get(link(operator.get(FIXING), "Exclude…")).url.params
    assert dict(form) == {
        "pair": "EURUSD",
        "at": "2024-06-04 15:00 UTC",
        "tenor": "SPOT",
        "exclude": "2024-06-04 14:58:20 UTC",
        "contributors": "d",
    }
