from difflib import get_close_matches
from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_records, say, warn
from fxfix.contributors import Judgement, Score, Standing
from fxfix.rules.errors import InputError

app = command_group("The banks and venues whose quotes make composite prices.")

NameArgument = Annotated[str, argument("NAME", "As in the contributor column.")]
CurrencyOption = Annotated[str | None, option("--currency CODE", "For this currency only.")]
EffectiveOption = Annotated[
    str | None, option("--effective TIME", "The first fix time; by default every open window.")
]


@app.command()
def scores(
    pairs: Annotated[list[str] | None, argument("[PAIR]...", "By default, all.")] = None,
    start: options.From = None,
    end: options.To = None,
    tenor: Annotated[str | None, option("--tenor TENOR", "One tenor only.")] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Score update rate, spikes and spread. Without --from, over the last 24 hours of each pair's ticks."""
    found = ledger.contributors.scores(*pairs or (), start=start, end=end, tenor=tenor)
    print_records(found, Score, form, "No contributor's quote matches.")


@app.command()
def suspend(
    name: NameArgument,
    by: options.By,
    reason: options.Reason,
    currency: CurrencyOption = None,
    effective: EffectiveOption = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Leave a contributor's quotes out of the windows that close from now on."""
    judgement = ledger.contributors.suspend(
        name, by=by, reason=reason, currency=currency, effective=effective
    )
    known = {
        one.contributor: one.contributor.casefold() for one in ledger.contributors.standings() if one.pairs
    }
    print_records([judgement], Judgement, form)
    if judgement.contributor not in known:
        close = get_close_matches(judgement.contributor.casefold(), known.values(), n=1)
        hint = "".join(f' Did you mean "{other}"?' for other, folded in known.items() if folded in close)
        warn(f'the ledger holds no quote from "{judgement.contributor}", and names must match exactly.{hint}')
    say("Suspended. Published fixings stand; only a restatement changes them.")


@app.command()
def readmit(
    name: NameArgument,
    by: options.By,
    reason: options.Reason,
    currency: CurrencyOption = None,
    effective: EffectiveOption = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Let a suspended contributor's quotes count again."""
    judgement = ledger.contributors.readmit(
        name, by=by, reason=reason, currency=currency, effective=effective
    )
    print_records([judgement], Judgement, form)
    say("Readmitted. Published fixings stand; only a restatement changes them.")


@app.command("list")
def standings(
    at: Annotated[str | None, option("--at TIME", "For this fix time; by default now.")] = None,
    history: Annotated[bool, option("--history", "Print every judgement instead.")] = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Who has quoted, and who is suspended."""
    if history and at is not None:
        raise InputError("--history covers all times", "Leave out --at.")
    if history:
        print_records(ledger.contributors.history(), Judgement, form, "No contributor has been suspended.")
    else:
        print_records(
            ledger.contributors.standings(at), Standing, form, "No recorded tick names a contributor."
        )
