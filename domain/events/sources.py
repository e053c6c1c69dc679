"""Where ticks came from."""

from collections.abc import Sequence
from itertools import groupby

from attrs import field, frozen

from fxfix.domain.log import AuditNote, Event, topic
from fxfix.domain.ticks.batch import TickBatch


@topic("ticks-disregarded.1")
@frozen
class TicksDisregarded(Event):
    """Live ticks that failed a check. They lie in no currency's stream, so no window sees them."""

    source: str
    check: str
    batches: tuple[TickBatch, ...]

    stream = "disregarded-ticks"


@topic("source-read.1")
@frozen
class SourceRead(Event):
    name: str
    layout: str
    zone: str
    by: str
    ticks: int
    repeated: int = 0
    """Ticks that an earlier source had already brought."""
    late: int = 0
    disregarded: dict[str, int] = field(factory=dict)
    """Ticks that are kept but can make no fixing, by cause."""
    skipped: dict[str, int] = field(factory=dict)
    """Rows that are not kept, by cause."""
    notices: tuple[str, ...] = ()
    contributors: tuple[str, ...] = ()
    waived: tuple[str, ...] = ()
    """The checks that it failed, and that the person named in `by` waived."""

    stream = "sources"

    def audit_note(self) -> AuditNote:
        counts = {"already recorded": self.repeated, "late": self.late, **self.disregarded}
        counts |= {f"skipped ({cause})": count for cause, count in self.skipped.items()}
        details = "".join(f"; {count:,} {cause}" for cause, count in counts.items() if count)
        details += f"; quotes from {', '.join(self.contributors)}" if self.contributors else ""
        details += "".join(f"; {self.by} waived the check {check}" for check in self.waived)
        return AuditNote(
            "ticks", f"{self.name} ({self.layout}, {self.zone}): {self.ticks:,} ticks{details}", self.by
        )


@topic("loads-voided.1")
@frozen
class LoadsVoided(Event):
    """An approved case takes loads back. A load's id is the version of its `SourceRead`."""

    loads: tuple[int, ...]
    case: int
    approved_by: str

    stream = "voided-loads"

    def audit_note(self) -> AuditNote:
        text = f"Case {self.case} voided {loads_in_words(self.loads)}: the ticks count no more"
        return AuditNote("ticks", text, self.approved_by)


def loads_in_words(ids: Sequence[int]) -> str:
    """Such as "load 3" or "loads 3, 7 to 12". Of many runs it gives the first few and the count."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(sorted(ids)), lambda item: item[1] - item[0])]
    named = [str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs[:5]]
    rest = f" and others, {len(ids):,} in all" if len(runs) > 5 else ""
    return f"load{'s' * (len(ids) > 1)} {', '.join(named)}{rest}"
