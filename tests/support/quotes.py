"""Contributors' quotes, written by hand or drawn at random."""

from fractions import Fraction
from functools import cache

import numpy as np

from fxfix.domain.ticks.columns import ABSENT, Kind, Ticks
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.instruments import Pair
from support.composite_model import FIRMNESS, SECOND, Sent


@cache
def book_with(currency="EUR", **settings):
    """Each value is TOML text, or a number."""
    entry = "".join(f"{name} = {value}\n" for name, value in settings.items())
    overlay = RuleDocument("test.toml", f'[[parameter]]\ncurrency = "{currency}"\n{entry}', layer=1)
    return RuleBook([*RuleBook.bundled().documents, overlay])


def quote(second, contributor, bid, ask, kind=None):
    sides = (None if side is None else Fraction(side) for side in (bid, ask))
    return Sent(int(Fraction(str(second)) * SECOND), contributor, *sides, kind)


def as_ticks(quotes, places=5, pair="EURUSD", tenor="SPOT"):
    def column(values):
        return np.array(list(values), np.int64)

    def units(price):
        return ABSENT if price is None else int(price * 10**places)

    names = tuple(sorted({sent.contributor for sent in quotes}))
    return Ticks(
        Pair(pair),
        tenor,
        column(sent.time_ns for sent in quotes),
        column(units(sent.bid) for sent in quotes),
        column(units(sent.ask) for sent in quotes),
        places,
        column(names.index(sent.contributor) for sent in quotes),
        names,
        column(Kind[(sent.kind or "unstated").upper()] for sent in quotes),
    ).in_time_order()


def as_rows(ticks):
    scale = 10**ticks.places
    rows = zip(ticks.time_ns.tolist(), ticks.bid.tolist(), ticks.ask.tolist(), strict=True)
    return [(time_ns, Fraction(bid, scale), Fraction(ask, scale)) for time_ns, bid, ask in rows]


def unruly_quotes(random, level, places, count=45):
    """From second -70 to 130, with shared stamps, gaps, repeated prices, lone sides, spikes and all kinds."""
    names = "ABCDEFGH"[: random.randint(2, 8)]
    kinds = random.choice([[None], [None, *FIRMNESS], FIRMNESS])
    seconds = [random.randrange(-70, 130, random.choice([1, 10])) for _ in range(count)]
    quotes = []
    for second in seconds:
        bid = level + random.randint(-4, 4) + random.choice([0] * 9 + [40, 300, -700, 10_000])
        sides = [
            Fraction(units, 10**places) for units in (bid, bid + random.choice([0, 1, 2, 2, 3, 9, 80, 3000]))
        ]
        if random.random() < 0.15:
            sides[random.randrange(2)] = None
        time_ns = second * SECOND + random.choice([0, 0, 0, 1, -1])
        quotes.append(Sent(time_ns, random.choice(names), *sides, random.choice(kinds)))
    return quotes
