"""Where ticks came from."""

from attrs import field, frozen

from fxfix.domain.log import AuditNote, Event, topic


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

    @property
    def stream(self) -> str:
        return "sources"

    def audit_note(self) -> AuditNote:
        counts = {"already recorded": self.repeated, "late": self.late, **self.disregarded}
        counts |= {f"skipped ({cause})": count for cause, count in self.skipped.items()}
        details = "".join(f"; {count:,} {cause}" for cause, count in counts.items() if count)
        details += f"; quotes from {', '.join(self.contributors)}" if self.contributors else ""
        return AuditNote(
            "ticks", f"{self.name} ({self.layout}, {self.zone}): {self.ticks:,} ticks{details}", self.by
        )
