"""An index's levels and contributions as charts."""

from collections.abc import Sequence

from fxfix.adapters.presentation.charts import Chart, bar_chart, line_chart
from fxfix.domain.indices.reports import Contribution, IndexLevel


def index_charts(name: str, levels: Sequence[IndexLevel], parts: Sequence[Contribution]) -> list[Chart]:
    lines = {"price return": [(level.date, level.level) for level in levels]}
    if any(level.total_return and level.working.inputs.days for level in levels):
        lines["total return"] = [(level.date, level.total_return) for level in levels]
        lines["inverse return"] = [(level.date, level.inverse_return) for level in levels]
    bars = {part.currency: part.points for part in parts}
    return [
        line_chart(f"The {name} index", lines),
        bar_chart("Contribution to the price level", bars, "points"),
    ]
