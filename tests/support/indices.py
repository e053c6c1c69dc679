"""A small basket, and ticks around the index close."""

from datetime import date, timedelta
from pathlib import Path

from support.ticks import Rows, steady

DUO = """
[index.duo]
underlying = "USD"

[[index_weights]]
index = "duo"
percent = { EUR = 60, JPY = 40 }
"""


def basket(percent, underlying="USD", more=""):
    """The text of an overlay that defines the index `duo`."""
    return DUO.replace("EUR = 60, JPY = 40", percent).replace('"USD"', f'"{underlying}"') + more


def write(name, text):
    Path(name).write_text(text)
    return name


def weekdays(first, count):
    days = (date.fromisoformat(first) + timedelta(number) for number in range(2 * count + 3))
    return [str(day) for day in days if day.weekday() < 5][:count]


def close(day, hour=20, **mids):
    """Ticks that fix each pair at 16:00 New York, which is 20:00 UTC in summer."""
    return [row for pair, mid in mids.items() for row in steady(f"{day}T{hour:02}:00", pair, mid, mid)]


def load(ledger, *days, rules=()):
    """One run for each list of rows, so that the windows between them stay open. Returns the warnings."""
    return [warning for rows in days for warning in ledger.run([Rows(rows)], rules=rules).warnings]
