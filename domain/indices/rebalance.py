"""The yearly choice of members and weights."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Final

from attrs import frozen

from fxfix.domain.indices.basket import IndexRules, shared_out
from fxfix.domain.prices import to_places
from fxfix.rules.errors import InputError
from fxfix.rules.terms.currencies import SpotTerms

WEIGHT_PLACES: Final = 2
_WHOLE: Final = Fraction(100)
_SHOWN_PLACES: Final = 4


@frozen
class Candidate:
    """One currency's way through the steps. Weights are in percent, and None once it has dropped out."""

    currency: str
    trade_rank: int | None
    liquidity_rank: int | None
    trade: Decimal | None
    liquidity: Decimal | None
    average: Decimal | None
    capped: Decimal | None
    weight: Decimal | None
    outcome: str


@frozen
class Rebalance:
    index: str
    year: int
    after_close_of: date
    until: date
    candidates: tuple[Candidate, ...]
    steps: tuple[str, ...]

    @property
    def weights(self) -> dict[str, Decimal]:
        return {entry.currency: entry.weight for entry in self.candidates if entry.weight is not None}

    def overlay(self) -> str:
        weights = "".join(f"{code} = {weight:f}\n" for code, weight in self.weights.items())
        return (
            f'[[index_weights]]\nindex = "{self.index}"\nfrom = {self.after_close_of + timedelta(1)}\n'
            f'until = {self.until}\nsource = "Rebalance after the close of {self.after_close_of}"\n\n'
            f"[index_weights.percent]\n{weights}"
        )


def rebalance_day(rules: IndexRules, year: int) -> date:
    """The last close before the weights of a year apply: for a December rebalance, in the year before."""
    month = rules.rebalance_month(date(year, 12, 31))
    return rules.day_before(date(year, month % 12 + 1, 1))


def next_rebalance_year(rules: IndexRules, today: date) -> int:
    return next(year for year in range(today.year, today.year + 3) if rebalance_day(rules, year) >= today)


def rebalance(
    rules: IndexRules, trade: Mapping[str, Decimal], liquidity: Mapping[str, Decimal], year: int
) -> Rebalance:
    """The tables may be in any units: only each figure's share among the chosen currencies counts."""
    close, until = rebalance_day(rules, year), rebalance_day(rules, year + 1)
    day = rules.day_after(close)
    terms = rules.terms(day)
    tables = {"trade": _by_member(trade, rules, day), "liquidity": _by_member(liquidity, rules, day)}
    listed = {code for table in tables.values() for code in table}
    barred = {code: why for code in sorted(listed) if (why := _barred(code, rules, day))}
    ranked = {name: _ranked(name, table, barred) for name, table in tables.items()}
    chosen = {code for order in ranked.values() for code in order[: terms.index_top]}
    shares = {
        name: shared_out({code: table.get(code, Fraction(0)) for code in chosen}, _WHOLE, {})
        for name, table in tables.items()
    }
    average = {code: (shares["trade"][code] + shares["liquidity"][code]) / 2 for code in sorted(chosen)}
    caps, floor = rules.caps(average, day), terms.index_floor_percent
    capped = shared_out(average, _WHOLE, caps)
    small = [code for code, weight in capped.items() if weight < Fraction(floor)]
    final = shared_out({code: weight for code, weight in capped.items() if code not in small}, _WHOLE, caps)

    outcomes = dict.fromkeys(listed, f"in neither top {terms.index_top}") | barred
    outcomes |= {code: "capped" if final[code] == caps.get(code) else "member" for code in final}
    outcomes |= dict.fromkeys(small, f"below {floor:f}%")
    candidates = (
        Candidate(
            code,
            _rank(code, ranked["trade"]),
            _rank(code, ranked["liquidity"]),
            _shown(shares["trade"].get(code)),
            _shown(shares["liquidity"].get(code)),
            _shown(average.get(code)),
            _shown(capped.get(code)),
            _shown(final.get(code), WEIGHT_PLACES),
            outcomes[code],
        )
        for code in sorted(listed, key=lambda code: (-average.get(code, 0), code in barred, code))
    )
    steps = (
        f"Left out: {_listing({code: f'({why})' for code, why in barred.items()})}.",
        *(_top_step(name, order, tables[name], terms.index_top) for name, order in ranked.items()),
        f"Averaged each table's shares among these {len(chosen)} currencies.",
        f"Capped: {_listing({c: _move(average[c], cap) for c, cap in caps.items() if capped[c] == cap})}.",
        f"Removed, below {floor:f}%: {_listing({code: f'at {_shown(capped[code])}%' for code in small})}.",
        "Shared out what was removed, holding at the cap: "
        f"{', '.join(code for code in final if outcomes[code] == 'capped') or 'none'}.",
        f"The weights apply after the close of {close}, to the levels from {day} to {until}.",
    )
    return Rebalance(rules.name, year, close, until, tuple(candidates), steps)


def _by_member(table: Mapping[str, Decimal], rules: IndexRules, day: date) -> dict[str, Fraction]:
    """Counts a stand-in's figure as the member's: statistics name CNY, where the index holds CNH."""
    members = {rules.member_terms(code, day).index_stand_in: code for code in rules.book.currencies}
    merged: dict[str, Fraction] = defaultdict(Fraction)
    for code, figure in table.items():
        merged[members.get(code, code)] += Fraction(figure)
    return dict(merged)


def _barred(code: str, rules: IndexRules, day: date) -> str | None:
    if code == rules.underlying:
        return "the underlying currency"
    seen: set[str] = set()
    anchor: str | None = code
    while anchor and anchor not in seen:
        seen.add(anchor)
        peg = rules.book.terms(SpotTerms, day, anchor).peg
        anchor = peg.anchor if peg else rules.member_terms(anchor, day).index_pegged_to
    return f"pegged to {rules.underlying}" if rules.underlying in seen else None


def _ranked(name: str, table: Mapping[str, Fraction], barred: Mapping[str, str]) -> list[str]:
    eligible = [code for code, figure in table.items() if figure and code not in barred]
    if not eligible:
        raise InputError(f"the {name} table has no currency that can be a member", "Check the table.")
    return sorted(eligible, key=lambda code: (-table[code], code))


def _rank(code: str, order: list[str]) -> int | None:
    return order.index(code) + 1 if code in order else None


def _top_step(name: str, order: list[str], table: Mapping[str, Fraction], top: int) -> str:
    tied = [code for code in order[top:] if table[code] == table[order[top - 1]]]
    tie = f" {', '.join(tied)} tied for the last place, which went by the alphabet." if tied else ""
    return f"Top {min(top, len(order))} by {name}: {', '.join(order[:top])}.{tie}"


def _shown(weight: Fraction | None, places: int = _SHOWN_PLACES) -> Decimal | None:
    return None if weight is None else to_places(weight, places)


def _move(before: Fraction, after: Fraction) -> str:
    return f"from {_shown(before)}% to {_shown(after, WEIGHT_PLACES)}%"


def _listing(remarks: Mapping[str, str]) -> str:
    return ", ".join(f"{code} {remark}" for code, remark in remarks.items()) or "none"
