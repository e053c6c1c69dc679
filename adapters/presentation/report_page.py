"""Lays out the report for an oversight committee as one HTML page."""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from heapq import nsmallest
from importlib.resources import files
from typing import Final

from jinja2 import Environment, StrictUndefined

from fxfix.adapters.presentation.cells import printable, text_of
from fxfix.adapters.presentation.charts import Chart, Point, bar_chart, line_chart
from fxfix.domain.prices import to_places
from fxfix.projections.audit.oversight_report import MOST_ROWS, OversightReport
from fxfix.projections.restatements.cases import Case, RateChange
from fxfix.rules.schedule import DAY, EARLIEST, LATEST, moment, moment_us
from fxfix.rules.wording import counted, some

_MOST_BARS: Final = 12
_MOST_CHANGES: Final = 8


def page_of(report: OversightReport, last_hash: bytes) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, finalize=_shown, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        counted=counted,
        some=some,
        moment=moment,
        moment_us=moment_us,
        lasting=_lasting,
        main_changes=_main_changes,
    )
    template = environment.from_string(files(__package__).joinpath("report.html").read_text("utf-8"))
    fixings, carried = (sum(counts[side] for counts in report.days.values()) for side in (0, 1))
    return template.render(
        report=report,
        last_hash=last_hash.hex(),
        title=_title(report),
        fixings=fixings,
        carried=carried,
        percent=_percent,
        charts=_charts(report),
        most_rows=MOST_ROWS,
        most_changes=_MOST_CHANGES,
    )


def _title(report: OversightReport) -> str:
    first, last = report.period
    start = None if first == EARLIEST else _edge(moment(first), moment(first))
    end = None if last == LATEST else _edge(moment(last), moment(last + 1))
    if start and end:
        return start if start == end else f"{start} to {end}"
    return f"From {start}" if start else f"Up to {end}" if end else "The whole ledger"


def _edge(time: datetime, midnight: datetime) -> str:
    return text_of(time.date()) if midnight.time() == datetime.min.time() else str(_shown(time))


def _charts(report: OversightReport) -> dict[str, Chart]:
    charts = {}
    moves = {f"Case {c.id} ({c.status})": c.basis_points for c in report.cases if c.basis_points is not None}
    if moves:
        charts["cases"] = bar_chart("Largest move of a bid or an ask", _largest(moves), "basis points")
    if shares := {code: _percent(c.carried, c.fixings) for code, c in report.carrying.items() if c.carried}:
        charts["currencies"] = bar_chart(
            "The currencies most often carried", _largest(shares), "% of fixings"
        )
    if shares and len(report.days) > 1:
        points: list[Point] = [
            (day, _percent(carried, total)) for day, (total, carried) in report.days.items()
        ]
        charts["days"] = line_chart("Carried spot fixings by trade date", {"All currencies": points}, "%")
    if len(late := Counter(text_of(one.fix_time.date()) for one in report.late)) > 1:
        charts["late"] = bar_chart("The days with most late publications", _largest(late), "fix times")
    if report.alerts.total:
        charts["alerts"] = bar_chart("Alerts by sign", _largest(report.alerts.by_heading))
    return charts


def _largest(figures: Mapping[str, Decimal] | Mapping[str, int]) -> dict[str, Decimal | int]:
    return {name: figures[name] for name in sorted(figures, key=lambda name: -figures[name])[:_MOST_BARS]}


def _percent(part: int, whole: int) -> Decimal:
    return to_places(Fraction(100 * part, whole or 1), 1)


def _lasting(span: timedelta | int) -> str:
    seconds = int(span.total_seconds()) if isinstance(span, timedelta) else span
    parts = zip((seconds // DAY, seconds // 3600 % 24, seconds // 60 % 60), ("d", "h", "min"), strict=True)
    return " ".join(f"{number:,} {unit}" for number, unit in parts if number > 0) or f"{max(seconds, 0)} s"


def _main_changes(case: Case) -> list[RateChange]:
    """The case's own spot rates first. One euro fixing moves some thirty pegs, so those come last."""
    return nsmallest(_MOST_CHANGES, case.iter_changes(), lambda c: (c.kind != "spot", c.kind == "peg"))


def _shown(value: object) -> object:
    """Formats a value for the page. The template escapes the result."""
    match value:
        case Chart():
            return value
        case datetime():
            return value.strftime("%Y-%m-%d %H:%M" + ":%S" * bool(value.second))
        case int():
            return f"{value:,}"
        case str() if hasattr(value, "__html__"):
            return value
    return "\n".join(map(printable, text_of(value).split("\n")))
