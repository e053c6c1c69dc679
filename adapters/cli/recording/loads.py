from typing import Annotated, Final

from attrs import asdict, fields_dict

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.output import print_records, print_rows
from fxfix.case_records import Load
from fxfix.rules.wording import some

app = command_group()

_BRIEF: Final = [name for name in fields_dict(Load) if name not in ("repeated", "late")]
_NONE: Final = "No load matches."


@app.command()
def loads(
    start: Annotated[str | None, option("--from TIME", "Only loads recorded from then on.")] = None,
    end: Annotated[str | None, option("--to TIME", "Only loads recorded until then, inclusive.")] = None,
    feed: Annotated[str | None, option("--feed NAME", "Only this person's, or this token's.")] = None,
    last: Annotated[int | None, option("--last COUNT", "Only the newest few.")] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """List each file or batch that brought ticks. `fxfix restate propose --void-load ID` takes one back."""
    found = ledger.loads(start=start, end=end, feed=feed, newest_first=last is not None, limit=last)
    found.sort(key=lambda load: load.id)
    if form is Format.TABLE:
        print_rows((asdict(load) | {"pairs": some(load.pairs)} for load in found), _BRIEF, form, _NONE)
    else:
        print_records(found, Load, form, _NONE)
