"""Keeps one currency's failed calculation from holding up the others.

The failure becomes an input of the window, so replay gives the same outcome without calling the plug-in.
"""

from collections.abc import Callable, Sequence
from typing import Final

from fxfix.rules.engine.registry import plug_in_behind
from fxfix.rules.errors import InputError, LedgerError

FAILURES: Final = (Exception, SystemExit)
"""Whatever a plug-in can raise. Pass what is caught to `failure_of`."""
_LONGEST_MESSAGE: Final = 300
# What a plug-in's unusable answer raises further on. A fault of the store or the machine is none of these.
_OF_CALCULATION: Final = (InputError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def failure_of(error: BaseException) -> str:
    """An error in words, naming any plug-in at fault. One that is no currency's own is raised again."""
    plug_in = plug_in_behind(error)
    if isinstance(error, LedgerError) or not (plug_in or isinstance(error, _OF_CALCULATION)):
        raise error
    raised = f"{plug_in or 'the calculation'} raised {type(error).__name__}: {error}"
    said = str(error) if isinstance(error, InputError) and not plug_in else raised
    return "".join(c if c.isprintable() else " " for c in said[:_LONGEST_MESSAGE]).rstrip(".: ")


def culprits(currencies: Sequence[str], attempt: Callable[[Sequence[str]], object]) -> dict[str, str]:
    """The currencies without which `attempt` succeeds, each with its failure.

    A cross fails only with both of its legs, and the later one would take the blame. So they are tried in
    both directions, and the one that blames fewer is taken.
    """

    def sift(sound: list[str], rest: Sequence[str]) -> dict[str, str]:
        try:
            attempt([*sound, *rest])
        except FAILURES as error:
            failure = failure_of(error)
        else:
            sound += rest
            return {}
        half = len(rest) // 2
        return sift(sound, rest[:half]) | sift(sound, rest[half:]) if half else dict.fromkeys(rest, failure)

    blamed = sift([], currencies)
    return min(blamed, sift([], currencies[::-1]), key=len) if len(blamed) > 1 else blamed
