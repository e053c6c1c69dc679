"""What to say of a table that has the columns of ticks, and yet gives none."""

import re

from fxfix.adapters.presentation.cells import printable
from fxfix.adapters.tick_files.faults import quoted
from fxfix.adapters.tick_files.reading.findings import Findings
from fxfix.adapters.tick_files.reading.labels import NO_TRADES_REMEDY
from fxfix.adapters.tick_files.reading.plan import Plan
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted, some


def held_instead(found: Findings, plan: Plan) -> str:
    """A notice such as: a.csv holds no ticks, only 3 rows of US30, with no currency pair."""
    held = [f"{counted(count, 'row')} where {cause}" for cause, count in found.skipped.items()]
    if symbols := found.other_symbols:
        held.append(f"{counted(symbols.total(), 'row')} of {some(symbols)}, with no currency pair")
    if not held and plan.grid.format == "dukascopy-bi5":  # A weekend has dozens, and one notice will do.
        return "An empty .bi5 file is an hour with no ticks."
    if not held:
        return f"{plan.grid.name} holds no ticks: its table has no rows of data."
    notice = f"{plan.grid.name} holds no ticks, only {' and '.join(held)}."
    if symbols and "pair" in plan.positions:
        return f"{notice} If it should have one, add {_mapped(min(symbols))} with the right pair."
    return notice


def unreadable_table(first_bad: InputError, plan: Plan, summary: str) -> InputError:
    """The refusal of a table whose every row is bad, where skipping the bad rows would leave nothing."""
    remedy = "Correct the rows."
    if plan.grid.format not in ("fix", "dukascopy-bi5"):
        remedy = (
            f"Its columns are read as {plan.columns_read}. Correct the rows, or name others with `columns=`."
        )
        if id_ := re.fullmatch(r'the pair "(\d+)" names no instrument', first_bad.cause):
            remedy = f"If that is a vendor's id, add {_mapped(id_[1])} with each id's pair."
        if re.match(r'the side "(buy|sell)', first_bad.cause, re.IGNORECASE):
            remedy = NO_TRADES_REMEDY
        for role in ("tenor", "kind", "contributor"):
            if role in plan.positions and first_bad.cause.startswith(f"the {role} "):
                column = quoted(plan.column_names[plan.positions[role]])
                remedy = f"Correct the rows or, if {column} is not the {role}, add {_without(role, plan)}."
    return InputError(f"{first_bad.cause}, and {summary}", remedy, first_bad.place)


def _mapped(name: str) -> str:
    return f'`symbols="{printable(name)}=EURUSD"`'


def _without(role: str, plan: Plan) -> str:
    return plan.choice.argument({role: None}, plan.headings, plan.grid.width)
