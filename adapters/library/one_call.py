"""Fixings from ticks in one call, with no ledger left behind."""

import warnings
from typing import Any

from fxfix.adapters.arguments.tickers import Names, names_of
from fxfix.adapters.arguments.times import When
from fxfix.adapters.tick_files.options import ReadOptions, read_options
from fxfix.adapters.user_files.rule_files import Rules
from fxfix.fixings import Fixings
from fxfix.ledger import Ledger
from fxfix.recording import Checks, TickInput


class FxfixWarning(UserWarning):
    """What `fix` has to say of its ticks or rates, such as rows skipped or a window left open."""


def fix(
    ticks: TickInput,
    options: ReadOptions | None = None,
    *,
    rules: Rules = (),
    pairs: Names = (),
    edition: str | None = None,
    through: When | None = None,
    waive: Checks = (),
    **reading: Any,
) -> Fixings:
    """The fixings of tick files or a frame. Nothing is kept: to explain or audit a rate, use a `Ledger`.

    By default they are those of the pairs read. `pairs` chooses others, such as crosses.
    Any field of `ReadOptions` may be given by name: `fix("ticks.csv", tz="Europe/London")`.
    """
    options, wanted = read_options(options, reading), names_of(pairs)
    with Ledger(":memory:") as ledger:
        report = ledger.run(ticks, options, rules=rules, edition=edition, through=through, waive=waive)
        for warning in report.warnings:
            warnings.warn(warning, FxfixWarning, stacklevel=2)
        return ledger.fixings(wanted) if wanted else report.fixings
