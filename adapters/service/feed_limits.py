"""Holds a feeder to the currencies and the contributor name that its token is limited to."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen
from starlette.exceptions import HTTPException

from fxfix.domain.ticks.columns import Ticks
from fxfix.domain.ticks.sources import Reading, TickRows, TickSource
from fxfix.rules.instruments import VEHICLE
from fxfix.tokens import FeedLimits


@frozen
class WithinLimits:
    """A batch that is refused at the first row that its token may not send."""

    _source: TickSource
    _limits: FeedLimits

    @property
    def name(self) -> str:
        return self._source.name

    def reading(self) -> Reading:
        return self._source.reading()

    def rows(self) -> Iterator[TickRows]:
        for rows in self._source.rows():
            if len(rows.ticks) and (fault := self._fault(rows.ticks)):
                # `fxfix feed --follow` reads the place, sets that row aside and goes on.
                message = f"{rows.place(fault[0])}: {fault[1]}. Nothing of this batch was recorded."
                raise HTTPException(403, message)
            yield rows

    def _fault(self, ticks: Ticks) -> tuple[int, str] | None:
        currencies, contributor, pair = self._limits.currencies, self._limits.contributor, ticks.pair
        if currencies and not {pair.base, pair.quote} <= {VEHICLE, *currencies}:
            return 0, f"this token may not send {pair}: it is limited to {', '.join(currencies)}"
        if contributor is None:
            return None
        # A tick with no name is a ready-made composite, which could outweigh every contributor.
        names = ticks.contributors or ("",)
        codes = np.zeros(1, np.int64) if ticks.contributor is None else ticks.contributor
        if not (foreign := np.array([name != contributor for name in names])[codes]).any():
            return None
        row = int(foreign.argmax())
        given = f'names "{name}"' if (name := names[codes[row]]) else "names none"
        return row, f'this token may send only the contributor "{contributor}", and the row {given}'
