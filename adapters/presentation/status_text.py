"""The state of the feeds in sentences, for the command line and the console alike."""

from datetime import timedelta
from typing import Final

from fxfix.projections.feed_status import LISTED_DAYS, Status
from fxfix.rules.wording import some

_CURRENCIES_NAMED: Final = 12


def duration(span: timedelta) -> str:
    """A length of time in its two largest units, such as "12 min 5 s" or "2 d 3 h"."""
    minutes, seconds = divmod(max(0, int(span.total_seconds())), 60)
    hours, minutes = divmod(minutes, 60)
    parts = [*zip((*divmod(hours, 24), minutes, seconds), ("d", "h", "min", "s"), strict=True)]
    first = next((place for place, (count, _) in enumerate(parts) if count), 3)
    return " ".join(f"{count:,} {unit}" for count, unit in parts[first : first + 2] if count) or "0 s"


def next_fix(status: Status) -> str:
    if (fix_time := status.next_fix_time) is None:
        return "No fix is scheduled."
    if fix_time <= status.now:
        return f"The {fix_time:%H:%M} UTC fix is being made."
    day = "" if fix_time.date() == status.now.date() else f" on {fix_time:%A}"
    return f"The next fix is at {fix_time:%H:%M} UTC{day}, in {duration(fix_time - status.now)}."


def findings(status: Status) -> list[str]:
    if not (status.feeds or status.overdue):
        return [f"No feed has sent a tick of the last {LISTED_DAYS} days."]
    troubles = {
        "Overdue, with the last fix not yet published": status.overdue,
        "At risk, with no feed that is up to date": status.at_risk,
    }
    found = [f"{trouble}: {some(codes, _CURRENCIES_NAMED)}." for trouble, codes in troubles.items() if codes]
    return found or ["No currency is at risk."]
