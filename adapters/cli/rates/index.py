from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

from attrs import asdict

from fxfix import indices
from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_records, print_rows, say, warn
from fxfix.adapters.cli.reading_options import DayFirstOption
from fxfix.adapters.presentation.cells import printable
from fxfix.adapters.user_files.whole_files import whole_file
from fxfix.domain.indices.rebalance import Candidate
from fxfix.domain.indices.reports import Contribution, MemberLine
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted

app = command_group("Currency indices: dollar, euro, pound, and baskets of your own.")

_COLUMNS = ("date", "level", "total_return", "inverse_return", "missing")

Name = Annotated[str, argument("NAME", "dollar, euro, pound, or an overlay's index.")]
ChartOption = Annotated[Path | None, option("--chart FILE.svg", "Draw the levels and contributions.")]
ContributionsOption = Annotated[
    bool, option("--contributions", "Print each currency's part in the period's change instead.")
]


@app.command()
def backtest(
    name: Name,
    closes: Annotated[Path, option("--closes FILE", "date,pair,mid rows, or the ECB's history.")],
    base: Annotated[str | None, option("--base LEVEL", "The first level; else the rules'.")] = None,
    start: options.From = None,
    end: options.To = None,
    funds: Annotated[Path | None, option("--funds FILE", "Funds rates: date,rate.")] = None,
    deposits: Annotated[
        Path | None, option("--deposits FILE", "One-month rates: date,currency,rate.")
    ] = None,
    remove: Annotated[
        list[str] | None, option("--remove CURRENCY[@DATE]", "Leave a member out. May be repeated.")
    ] = None,
    rules: options.Rules = None,
    day_first: DayFirstOption = None,
    chart: ChartOption = None,
    contributions: ContributionsOption = False,
    form: options.Form = Format.TABLE,
) -> None:
    """Work out an index from a file of daily closes, with no ledger."""
    result = indices.backtest_index(
        name,
        closes,
        base,
        start=start,
        end=end,
        funds=funds,
        deposits=deposits,
        remove={code: day or None for code, _, day in (text.partition("@") for text in remove or ())},
        rules=rules or (),
        day_first=day_first,
    )
    columns = _COLUMNS if funds or deposits else ("date", "level", "missing")
    _show(result, columns, chart, contributions, form)


@app.command()
def levels(
    name: Name,
    start: options.From = None,
    end: options.To = None,
    known_at: options.KnownAt = None,
    chart: ChartOption = None,
    contributions: ContributionsOption = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Print the ledger's end-of-day levels."""
    result = ledger.indices.levels(name, start=start, end=end, known_at=known_at)
    _show(result, (*_COLUMNS, "revision"), chart, contributions, form)
    if not result:
        say("The index has no level in this period.")


@app.command()
def start(
    name: Name,
    day: Annotated[str | None, option("--date DATE", "The first day; else the rules' base date.")] = None,
    level: Annotated[str | None, option("--level LEVEL", "That day's level.")] = None,
    by: options.DoneBy = None,
    reason: options.Reason = "the first level",
    ledger: options.Ledger = options.DEFAULT_LEDGER,
) -> None:
    """Record an index's first level. Later ones follow as their windows close."""
    notices = ledger.indices.start(name, day, level, by=by, reason=reason)
    say(f"The {name} index is started. See `fxfix index levels {name}`.")
    warn(*notices)


@app.command()
def explain(
    name: Name,
    day: Annotated[str, argument("DATE", "The level's day, such as 2024-06-04.")],
    known_at: options.KnownAt = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Show how one level came about, with a row for each member."""
    result = ledger.indices.explain(name, day, known_at=known_at)
    _tell(result.steps, form)
    print_records(result.members, MemberLine, form)


@app.command()
def intraday(
    name: Name,
    at: Annotated[str | None, option("--at TIME", "By default, the last tick's.")] = None,
    every: Annotated[
        int | None, option("--every MINUTES", "Also a level at this interval since the close.")
    ] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Print an indicative price level from the latest ticks. It is never recorded or restated."""
    result = ledger.indices.intraday(name, at, every=every)
    print_rows(map(asdict, result), ("time", "level", "status", "since", "held"), form)


@app.command("import-rates")
def import_rates(
    kind: Annotated[Literal["funds", "deposit"], argument("funds|deposit", "Which rates the file holds.")],
    path: Annotated[Path, argument("FILE", "date,currency,rate, in percent a year.")],
    currency: Annotated[str | None, option("--currency CODE", "For a file with no currency column.")] = None,
    day_first: DayFirstOption = None,
    by: options.DoneBy = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
) -> None:
    """Record overnight funds rates or one-month deposit rates, for the total and inverse returns."""
    done, notices = ledger.indices.import_rates(path, kind, currency=currency, day_first=day_first, by=by)
    say(
        f"Recorded {counted(done.new, 'new rate')}; {done.repeated:,} already known. "
        f"Completed {counted(done.completed, 'level')}."
    )
    if done.changed:
        warn(
            f"Replaced {counted(done.changed, 'rate')}. Levels that already have a total return keep it, "
            "until `fxfix restate propose --redo-interest` restates them."
        )
    warn(*notices)


@app.command()
def remove(
    name: Name,
    currency: Annotated[str, argument("CURRENCY", "The member to take out.")],
    by: options.By,
    reason: options.Reason,
    start: Annotated[str | None, option("--from DATE", "The first day without it; else the next.")] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
) -> None:
    """Record the decision to take a member out. The others share its weight."""
    day, notices = ledger.indices.remove(name, currency, by=by, reason=reason, start=start)
    say(f"{currency.upper()} is out of the {name} index from {day}.")
    warn(*notices)


@app.command()
def rebalance(
    name: Name,
    trade: Annotated[Path, option("--trade FILE", "currency,weight: trade with each.")],
    liquidity: Annotated[Path, option("--liquidity FILE", "currency,weight: turnover in each.")],
    year: Annotated[int | None, option("--year YEAR", "When the weights first apply; else the next.")] = None,
    output: Annotated[
        Path | None, option("--output FILE", "The overlay to write; else NAME-YEAR.toml.")
    ] = None,
    rules: options.Rules = None,
    form: options.Form = Format.TABLE,
) -> None:
    """Choose members and weights, show each step, and write them as a rule overlay."""
    result = indices.rebalance_index(name, trade, liquidity, year, rules=rules or ())
    path, text = output or Path(f"{result.index}-{result.year}.toml"), result.overlay()
    if output is None and path.exists() and path.read_bytes() != text.encode():
        raise InputError("this file holds other weights", f"To replace it, add --output {path}.", str(path))
    _write(path, text)
    _tell([f"{number}. {step}" for number, step in enumerate(result.steps, 1)], form)
    print_records(result.candidates, Candidate, form)
    say(f"Wrote {path}. Try it with `--rules {path}`, or adopt it with `fxfix rules adopt`.")


def _show(
    result: indices.IndexLevels, columns: Sequence[str], chart: Path | None, contributions: bool, form: Format
) -> None:
    if chart is not None:
        if chart.suffix.lower() != ".svg":
            raise InputError("charts are drawn as SVG", f"Name the file {chart.stem}.svg.", str(chart))
        _write(chart, result.chart())
    if contributions:
        print_records(result.contributions(), Contribution, form)
    else:
        print_rows(
            ({column: getattr(level, column) for column in columns} for level in result), columns, form
        )
    warn(*result.notices)


def _write(path: Path, text: str) -> None:
    with whole_file(path) as draft:
        draft.write_bytes(text.encode())


def _tell(steps: Sequence[str], form: Format) -> None:
    """Prints an explanation above a table, or to standard error beside CSV and JSON."""
    if form is Format.TABLE:
        print("\n".join(map(printable, steps)), end="\n\n")
    else:
        say("\n".join(steps))
