from datetime import date

import pytest

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.errors import InputError
from fxfix.rules.terms.composites import CompositeTerms
from fxfix.rules.terms.currencies import SpotTerms


def overlaid(line):
    return RuleBook.bundled().overlaid([RuleDocument("mine.toml", f"[[parameter]]\n{line}")])


@pytest.mark.parametrize(
    ("currency", "day", "tenor", "algorithm"),
    [
        ("EUR", "2018-05-11", "SPOT", "median"),
        ("EUR", "2018-05-14", "SPOT", "executable-best"),
        ("EUR", "2024-04-30", "SPOT", "executable-best"),
        ("EUR", "2024-05-01", "SPOT", "executable-median"),
        ("EUR", "2024-05-01", "1M", "forward"),
        ("RUB", "2022-01-31", "SPOT", "executable-best"),
        ("RUB", "2022-02-01", "SPOT", "median"),
        ("XAU", "2024-05-01", "SPOT", "median"),
    ],
)
def test_the_instrument_and_the_date_choose_the_algorithm(currency, day, tenor, algorithm):
    terms = RuleBook.bundled().terms(CompositeTerms, date.fromisoformat(day), currency)
    assert terms.algorithm(tenor) == algorithm


def test_the_bundled_algorithms_agree_with_the_pricing_sources():
    book = RuleBook.bundled()
    for day in book.change_dates:
        for currency in book.currencies:
            source, terms = (
                book.terms(SpotTerms, day, currency).pricing_source,
                book.terms(CompositeTerms, day, currency),
            )
            assert terms.spot_algorithm.startswith("executable") == (source == "BGNE"), (currency, day)
            assert (terms.local_sources is not None) == (source == "REGN"), (currency, day)


def test_one_tenor_can_have_its_own_algorithm():
    terms = overlaid('tenor_algorithms = { 1M = "median" }').terms(CompositeTerms, date(2024, 6, 4), "EUR")
    assert (terms.algorithm("1M"), terms.algorithm("3M")) == ("median", "forward")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("minimum_sources = 1", "minimum_sources.*>= 2"),
        ('spot_algorithm = "mean"', 'spot_algorithm: expected "median" or'),
        ('tenor_algorithms = { 1m = "median" }', "tenor_algorithms.*1m"),
        ("age_out_seconds = 0", "age_out_seconds.*>= 1"),
    ],
)
def test_an_unsound_setting_is_refused_with_its_place(line, message):
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        overlaid(line)
