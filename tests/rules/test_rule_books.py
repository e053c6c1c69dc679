from datetime import date
from importlib.metadata import EntryPoint, EntryPoints
from pathlib import Path

import pytest

from fxfix import InputError
from fxfix.rules.averaging import AVERAGING_METHODS
from fxfix.rules.engine import registry
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.terms.crosses import CrossList
from fxfix.rules.terms.currencies import SpotTerms
from fxfix.rules.terms.publication import PublicationTerms

EXAMPLES = Path(__file__).parents[2] / "docs/examples"


def overlaid(*texts):
    return RuleBook.bundled().overlaid([RuleDocument("mine.toml", text) for text in texts])


def test_the_bundled_book_passes_its_checks_and_its_rule_tests(cli):
    assert cli("rules", "check").status == 0
    results = cli("rules", "test", "--format", "json").rows
    assert len(results) >= 14
    assert all(result["passed"] for result in results)


def test_every_public_pair_is_published_in_that_orientation():
    book, day = RuleBook.bundled(), date(2024, 6, 4)
    crosses = {cross.pair for cross in CrossList(book, day).among(book.currencies)}
    public = set(book.terms(PublicationTerms, day).public_pairs)
    assert len(public) == 71
    assert public - crosses - set(book.dollar_pairs.values()) == set()


@pytest.mark.parametrize(
    ("text", "key", "cause"),
    [
        ('[[parameter]]\ncurrency = "KRW"\nplacs = 2', "parameter[1].placs", "Did you mean places?"),
        ("[[parameters]]\nplaces = 2", "parameters", "Did you mean parameter?"),
        ("[[parameter]]\nplaces = 2.5", "parameter[1].places", "expected a whole number"),
        ('[[parameter]]\nplaces = "2"', "parameter[1].places", "expected a whole number"),
        ("[[parameter]]\nplaces = 40", "parameter[1].places", "<= 10"),
        ('[[parameter]]\nfrom = "2024-01-01"\nplaces = 2', "parameter[1].from", "without quotes"),
        ('[[parameter]]\ncurrency = "ZZZ"\nplaces = 2', "parameter[1].currency", "not a currency"),
        ('[[parameter]]\ncurrency = "krw"\nplaces = 2', "parameter[1].currency", "in capitals: KRW."),
        ('[[parameter]]\nclass = "metals"\nplaces = 2', "parameter[1].class", "no currency has the class"),
        (
            '[[parameter]]\ncurrency = "KRW"\n'
            'local_hours = { zone = "Seoul", open = "09:00", close = "15:00" }',
            "parameter[1].local_hours.zone",
            "a time zone",
        ),
        (
            '[[parameter]]\ncurrency = "KRW"\nuntil = 2024-06-01\nplaces = 1\n'
            '[[parameter]]\ncurrency = "KRW"\nfrom = 2024-06-01\nplaces = 3',
            "parameter[2].places",
            "overlap",
        ),
        ('[[parameter]]\ncurrency = "EUR"\npeg = { anchor = "XOF", rate = 2 }', "parameter[1].peg", "cycle"),
        (
            '[[transition]]\nid = "no"\nbefore = "peg"\nwhen = { instrument = "spot" }\nthen = "no-fixing"',
            "transition[1]",
            "unreachable",
        ),
        (
            '[[transition]]\nid = "a"\nwhen = { moon = "full" }\nthen = "fix"',
            "transition[1].when.moon",
            "condition",
        ),
        (
            '[[transition]]\nid = "a"\nwhen = { currency = "KRW" }\nthen = "fix"',
            "transition[1].then",
            "cannot be done",
        ),
    ],
)
def test_a_faulty_overlay_is_refused_with_file_and_key(text, key, cause):
    with pytest.raises(InputError) as refusal:
        overlaid(text)
    assert refusal.value.place == f"mine.toml, {key}"
    assert cause in str(refusal.value)


def test_the_narrowest_entry_in_force_wins():
    book = overlaid(
        '[[parameter]]\nclass = "metal"\nfrom = 2030-01-01\npricing_source = "class"\n'
        '[[parameter]]\ncurrency = "XAG"\nfrom = 2031-01-01\npricing_source = "own"'
    )
    sources = [book.terms(SpotTerms, date(year, 6, 1), "XAG").pricing_source for year in (2029, 2030, 2031)]
    assert sources[1:] == ["class", "own"]
    assert sources[0] not in sources[1:]


def test_another_package_adds_a_method_through_an_entry_point(monkeypatch):
    point = EntryPoint("theirs", f"{__name__}:THEIRS", "methods")
    monkeypatch.setattr(
        "importlib.metadata.entry_points", lambda group: EntryPoints([point]).select(group=group)
    )
    assert registry.Registry("averaging method", "methods")["theirs"] is THEIRS


THEIRS = AVERAGING_METHODS["median"]


def test_a_failing_rule_test_says_what_it_found_and_exits_1(cli, tmp_path):
    text = (EXAMPLES / "won-hours.test.toml").read_text().replace('rules = "won-hours.toml"', "")
    (tmp_path / "without.toml").write_text(text)
    assert cli("rules", "test", EXAMPLES / "won-hours.test.toml").status == 0
    result = cli("rules", "test", "without.toml")
    assert result.status == 1
    assert "USDKRW SPOT: status is none, not fixed" in result.out


def test_diff_shows_the_effect_of_an_overlay(cli):
    (change,) = cli("rules", "diff", EXAMPLES / "won-hours.toml", "--format", "json").rows
    assert (change["subject"], change["key"], change["since"]) == ("KRW", "local_hours", "2026-07-06")
    assert ("02:00" in change["before"], change["after"]) == (True, "false")


def test_show_gives_the_rule_of_the_date_with_its_source(cli):
    def edition(day):
        rows = cli("rules", "show", "eur", "--date", day, "--format", "json").rows
        return next((row["value"], bool(row["source"])) for row in rows if row["parameter"] == "edition")

    assert [edition("2024-02-29"), edition("2024-03-01")] == [("2023-08", True), ("2024-03", True)]


def test_asking_about_rules_creates_no_ledger_and_a_mistyped_one_is_refused(cli, tmp_path):
    assert cli("rules", "show").status == 0
    assert cli("rules", "show", "--ledger", "other.db").status == 2
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", [" ", "\u200b", "a\0b", "a" * 201])
def test_an_adoption_needs_a_name_that_can_be_read(ledger, name):
    with pytest.raises(InputError, match="name"):
        ledger.rules.adopt(EXAMPLES / "won-hours.toml", by=name, reason="longer hours")
    assert not ledger.exists()
