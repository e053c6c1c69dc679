from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from xml.etree import ElementTree

import jinja2
import pytest

from fxfix.adapters.calendars.zones import zone_of
from fxfix.adapters.presentation.charts import WIDTH, bar_chart, line_chart, svg_file

DAY = date(2024, 6, 3)


def drawn(chart, tag):
    return ElementTree.fromstring(str(chart)).findall(f".//{{*}}{tag}")


def points_of(line):
    return [tuple(map(float, point.split(","))) for point in line.get("points").split()]


def daily(*values):
    return [(DAY + timedelta(number), value) for number, value in enumerate(values)]


def test_a_line_rises_with_its_values_and_breaks_at_a_gap():
    chart = line_chart("Level", {"price": daily(1, 3, None, 2, 2, None, 5)})
    (start, end), flat = map(points_of, drawn(chart, "polyline"))
    assert end[0] > start[0]
    assert flat[0][1] == flat[1][1] == pytest.approx((start[1] + end[1]) / 2, abs=0.1)
    assert len(drawn(chart, "circle")) == 1
    assert chart.description == "price: from 1 at 2024-06-03 to 5 at 2024-06-09; lowest 1, highest 5."


def test_a_long_line_stays_small_and_keeps_its_spike():
    start = datetime(2024, 6, 3, tzinfo=UTC)
    points = [(start + timedelta(seconds=n), 100 if n == 7777 else n % 2) for n in range(20_000)]
    (line,) = map(points_of, drawn(line_chart("Mid", {"mid": points}), "polyline"))
    assert len(line) <= 4 * WIDTH
    assert len({height for _, height in line}) == 3


def test_bars_stand_either_side_of_zero_in_proportion():
    gain, loss = drawn(bar_chart("Points", {"EUR": Decimal("3.0"), "JPY": -1}), "rect")
    assert float(gain.get("width")) == pytest.approx(3 * float(loss.get("width")), abs=0.3)
    assert float(loss.get("x")) + float(loss.get("width")) == pytest.approx(float(gain.get("x")))


def test_text_stays_text_and_nothing_needs_a_script_or_a_style():
    words = '"><script>x</script> & \x00'
    charts = [line_chart(words, {words: daily(1, 2)}, words), bar_chart(words, {words: 1}, words)]
    page = jinja2.Environment(autoescape=True).from_string("<p>{{ a }}{{ b }}</p>")
    for text in (svg_file(*charts), page.render(a=charts[0], b=charts[1])):
        elements = list(ElementTree.fromstring(text).iter())
        assert not [e for e in elements if e.tag.endswith(("script", "style")) or "style" in e.attrib]
        assert [e.get("aria-label") for e in elements if e.get("role") == "img"] == [words[:-1] + "\\x00"] * 2


@pytest.mark.parametrize("values", [(), (None,), (0,), (5, 5), (Decimal("1.08715"), Decimal("1.08716"))])
def test_empty_flat_and_tiny_series_stay_on_the_canvas(values):
    bars = {str(number): value for number, value in enumerate(values) if value is not None}
    for chart in (line_chart("Level", {"price": daily(*values)}), bar_chart("Count", bars)):
        assert all(0 <= float(text.get("y")) <= chart.height for text in drawn(chart, "text"))
        assert all(0 <= y <= chart.height for line in drawn(chart, "polyline") for _, y in points_of(line))


def test_times_are_marked_on_the_clocks_of_the_zone_asked_for():
    start = datetime(2024, 6, 3, tzinfo=UTC)
    points = [(start, 1), (start + timedelta(hours=4), 2)]
    chart = line_chart("Mid", {"mid": points}, zone=zone_of("Asia/Kolkata"))
    marks = [text.text for text in drawn(chart, "text") if ":" in text.text]
    assert marks == ["06-03 06:00", "06-03 07:00", "06-03 08:00", "06-03 09:00"]
