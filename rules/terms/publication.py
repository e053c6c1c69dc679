"""How promptly rates are published, and which of them reach the public."""

from datetime import time

from attrs import field, frozen
from attrs.validators import ge, le

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.vocabulary import ZoneName, book_check, parameter_group
from fxfix.rules.instruments import Pair


@frozen(kw_only=True)
class CityTime:
    city: str
    zone: ZoneName
    at: time

    def __attrs_post_init__(self) -> None:
        if self.at.minute % 15 or self.at.second:
            raise ValueError(f"no fixing is made at {self.at}")


@parameter_group(scoped=False)
@frozen(kw_only=True)
class PublicationTerms:
    grace_seconds: int = field(default=3, validator=[ge(0), le(300)])
    """How long a live service waits after a window's end for ticks that are on their way."""
    late_after_seconds: int = field(default=12, validator=[ge(1), le(300)])
    """Counted from the end of the grace period."""
    feed_wait_seconds: int = field(default=7, validator=[ge(0), le(3600)])
    """How much longer a window waits for a feed that is behind, once the service can take its ticks."""
    backlog_wait_seconds: int = field(default=300, validator=[ge(0), le(3600)])
    """The longest that it waits in all, while the feed is gaining, or is sending through interruptions."""
    live_feed_minutes: int = field(default=90, validator=[ge(1), le(24 * 60)])
    """A feed whose newest tick is older than this has ended, or is loading history."""
    public_delay_minutes: int = field(validator=[ge(0), le(7 * 24 * 60)])
    public_pairs: tuple[Pair, ...] = ()
    public_times: tuple[CityTime, ...] = ()
    public_daily_city: str = ""
    """The city of `public_times` whose fixing serves as the day's rate, for clients that ask by date."""


@book_check
def public_pairs_are_known(book: RuleBook) -> None:
    for setting in book.settings["public_pairs"]:
        for pair in setting.value:
            book.require_pair(pair, setting.place)
