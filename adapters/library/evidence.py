"""One rate's ticks, rules, revisions, legs and proofs, in a file that is checked without the ledger."""

from collections.abc import Iterable
from datetime import datetime
from os import PathLike, fspath

from attrs import field, frozen

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.times import When, fix_time_of
from fxfix.adapters.integrity.evidence.checking import Proved, check_document
from fxfix.adapters.integrity.evidence.document import LARGEST_FILE, OPENING, Document
from fxfix.adapters.integrity.evidence.making import make_document
from fxfix.adapters.integrity.evidence.workings import Subject
from fxfix.adapters.integrity.faults import Fault
from fxfix.adapters.signing.checkpoints import Checkpoint
from fxfix.adapters.signing.files import read_text, text_of
from fxfix.adapters.signing.keys import KeyName, public_keys
from fxfix.adapters.user_files.whole_files import write_over
from fxfix.fixings import Fixing, one_instrument
from fxfix.projections.fixings.records import fixing_of
from fxfix.rules.errors import LedgerError
from fxfix.rules.instruments import SPOT


@frozen(kw_only=True)
class EvidenceCheck:
    """The result of checking an evidence file. If there is any fault, the other fields stay empty."""

    faults: tuple[Fault, ...] = ()
    revisions: tuple[Fixing, ...] = ()
    legs: tuple[Fixing, ...] = ()
    """Every revision of the dollar rates that the rate is made from."""
    origins: tuple[Fixing, ...] = ()
    """Every revision of the fixings that were carried forward into it."""
    ticks: int = 0
    checkpoint: Checkpoint | None = None
    sealed: bool = False
    """The checkpoint's key has signed the file as a whole."""
    cautions: tuple[str, ...] = ()
    """What the check could not establish."""

    @property
    def ok(self) -> bool:
        return not self.faults


@frozen
class Evidence:
    """An evidence file for one rate. It holds raw quotes, with the names of their contributors."""

    content: bytes = field(repr=False)
    """The file, which is JSON."""
    pair: str
    tenor: str
    fix_time: datetime
    check: EvidenceCheck

    @property
    def name(self) -> str:
        tenor = "" if self.tenor == SPOT else f"-{self.tenor}"
        return f"{self.pair}{tenor}-{self.fix_time:%Y%m%dT%H%MZ}.evidence.json"

    def save(self, path: str | PathLike[str] | None = None) -> str:
        """Writes the file, by default as `name`, and returns its path. It overwrites only other evidence."""
        path = self.name if path is None else fspath(path)
        write_over(path, self.content, OPENING)
        return path


def make_evidence(application: Application, name: str, at: When, tenor: str | None) -> Evidence:
    with application.reading() as transaction:
        subject = Subject(*one_instrument(transaction, name, tenor), fix_time_of(at))
        content = make_document(transaction, subject, application.store.key).content()
    if not (check := check_evidence(content)).ok:
        fault = check.faults[0]
        cause = f"the ledger cannot prove this rate ({fault.place}: {fault.cause})"
        raise LedgerError(cause, "Run `fxfix verify` and `fxfix replay`.")
    return Evidence(content, str(subject.pair), subject.tenor, check.revisions[0].fix_time, check)


def check_evidence(
    file: str | PathLike[str] | bytes, *, keys: KeyName | Iterable[KeyName] = ()
) -> EvidenceCheck:
    """Proves a file, given by its path or its content, and recomputes every revision from its ticks.

    With `keys`, the checkpoint and the seal must be by one of them, or by a key that one handed over to.
    """
    trusted, place = public_keys(keys), "" if isinstance(file, bytes) else fspath(file)
    text = (
        text_of(file, LARGEST_FILE, "evidence")
        if isinstance(file, bytes)
        else read_text(file, LARGEST_FILE, "evidence")
    )
    if (document := Document.parse(text, place)) is None:
        return EvidenceCheck(faults=(Fault("the file", "it was altered or cut short: it no longer reads"),))
    found = check_document(document, trusted, place)
    if not isinstance(found, Proved):
        return EvidenceCheck(faults=tuple(found))
    fix_time = found.subject.fix_time
    return EvidenceCheck(
        revisions=tuple(fixing_of(fix_time, revision) for revision in found.revisions),
        legs=tuple(fixing_of(fix_time, revision) for revision in found.legs),
        origins=tuple(fixing_of(*origin) for origin in found.origins),
        ticks=found.ticks,
        checkpoint=found.checkpoint,
        sealed=bool(document.seal),
        cautions=() if trusted else _cautions(found.checkpoint, sealed=bool(document.seal)),
    )


def _cautions(checkpoint: Checkpoint, *, sealed: bool) -> tuple[str, ...]:
    unsealed = () if sealed else ("The file is not sealed, so a later revision could have been left out.",)
    if checkpoint.signed:
        return ("No public key was given, so whose signature this is was not checked.", *unsealed)
    return ("The checkpoint is unsigned, so nothing shows whose ledger this is.", *unsealed)
