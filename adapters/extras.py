"""Parts of fxfix whose libraries are installed on request."""

from fxfix.rules.errors import InputError


def missing_extra(purpose: str, extra: str) -> InputError:
    return InputError(
        f'{purpose} needs the extra "{extra}", which is not installed',
        f'In a clone of fxfix, run `pip install ".[{extra}]"`.',
    )
