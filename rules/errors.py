"""The errors that users see. Each names the place, the cause and the way out."""


class FxfixError(Exception):
    """Something that the user can act on. Nothing was recorded by the step that raised it."""

    def __init__(self, cause: str, remedy: str = "", place: str = "") -> None:
        super().__init__(cause, remedy, place)
        self.cause = cause
        self.remedy = remedy
        self.place = place

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        return f"{where}{self.cause.rstrip('.')}. {self.remedy}".rstrip()


class InputError(FxfixError):
    """A file, an argument or a rule cannot be used as given."""


class NotFoundError(InputError):
    """The ledger does not hold what was asked for."""


class LedgerError(FxfixError):
    """The ledger cannot be opened, read or written."""


class RefusedError(FxfixError):
    """A rule forbids the action."""
