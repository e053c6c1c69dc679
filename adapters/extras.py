"""Parts of fxfix whose libraries are installed on request."""

from collections.abc import Iterator
from contextlib import contextmanager

from fxfix.rules.errors import InputError


@contextmanager
def needing_extra(purpose: str, extra: str) -> Iterator[None]:
    """Goes around the imports of such a part."""
    try:
        yield
    except ImportError as error:
        if (error.name or "").startswith("fxfix"):
            raise
        raise InputError(
            f'{purpose} needs the extra "{extra}", which is not installed',
            f'In a clone of fxfix, run `pip install ".[{extra}]"`.',
        ) from None
