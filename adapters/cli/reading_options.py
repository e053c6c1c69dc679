"""The flags of every command that reads tick files."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, Final, TypeVar

from fxfix.adapters.cli.options import option
from fxfix.adapters.tick_files.options import ReadOptions

Result = TypeVar("Result")


def _text(usage: str, meaning: str) -> object:
    return Annotated[str | None, option(usage, meaning)]


DayFirstOption = Annotated[
    bool | None, option("--day-first/--month-first", "How to read a date such as 04/02/2019.")
]
ZoneOption = Annotated[
    str | None, option("--tz ZONE", "The file's clock, such as America/New_York or +03:00.")
]

_FLAGS: Final = {
    "pair": _text("--pair PAIR", "The pair of a file that has no pair column."),
    "tz": ZoneOption,
    "day_first": DayFirstOption,
    "scale": Annotated[int | None, option("--scale N", "Divide the prices by this, such as 100000.")],
    "columns": _text("--columns NAMES", "time,-,bid,ask in the file's order, or bid=Buy,ask=Sell."),
    "layout": _text("--layout NAME|FILE", "A vendor's layout, or a TOML file that describes one."),
    "skip_bad_rows": Annotated[bool, option("--skip-bad-rows", "Count rows that cannot be read, and go on.")],
    "decimal_mark": _text("--decimal-mark .|,", "How to read a price such as 1,234."),
    "encoding": _text("--encoding NAME", "The code page of a file that is not Unicode."),
    "sheet": _text("--sheet NAME", "The one sheet of a workbook to read."),
    "date": _text("--date DATE", "The day of a file whose rows hold only a time of day."),
    "symbols": _text("--symbols ID=PAIR,...", "The pairs of a vendor's ids, such as 4001=EURUSD."),
}


def with_read_options(command: Callable[..., Result]) -> Callable[..., Result]:
    """Puts the flags in place of the command's parameter `reading`, which then receives them as one value."""

    @wraps(command)
    def with_flags(*arguments: Any, **named: Any) -> Result:
        reading = ReadOptions(**{name: named.pop(name) for name in _FLAGS})
        return command(*arguments, reading=reading, **named)

    signature, defaults = inspect.signature(command, eval_str=True), ReadOptions()
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        *(own.replace(kind=keyword) for own in signature.parameters.values() if own.name != "reading"),
        *(
            inspect.Parameter(name, keyword, default=getattr(defaults, name), annotation=flag)
            for name, flag in _FLAGS.items()
        ),
    ]
    with_flags.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags
