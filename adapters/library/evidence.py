"""One rate's ticks, rules, revisions, legs and proofs, in a file that is checked without the ledger."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from os import PathLike
from typing import TypeVar

from attrs import field, frozen

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.paths import path_of
from fxfix.adapters.arguments.times import When
from fxfix.adapters.integrity.evidence import pack as packs
from fxfix.adapters.integrity.evidence.checking import Proved, check_document
from fxfix.adapters.integrity.evidence.document import LARGEST_FILE, OPENING, Document
from fxfix.adapters.integrity.evidence.making import make_document
from fxfix.adapters.integrity.evidence.workings import Subject
from fxfix.adapters.integrity.faults import MOST_FAULTS, Fault
from fxfix.adapters.signing.checkpoints import Checkpoint
from fxfix.adapters.signing.files import decoded_text, read_bytes, within_limit
from fxfix.adapters.signing.keys import KeyName, public_keys
from fxfix.adapters.signing.stamps import Certificates, Stamp, certificates_in
from fxfix.adapters.user_files.whole_files import write_over
from fxfix.fixings import Fixing, one_rate
from fxfix.projections.fixings.records import fixing_of
from fxfix.rules.errors import LedgerError
from fxfix.rules.instruments import Pair

T = TypeVar("T")


@frozen(kw_only=True)
class EvidenceCheck:
    """The result of checking an evidence file or pack. After any fault the other fields stay empty."""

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
    stamps: tuple[Stamp, ...] = ()
    """The first time stamp to cover each revision, oldest first."""
    pack: str | None = None
    """What a pack is of, such as "case 3". None for one rate's file."""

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
        return Subject(Pair(self.pair), self.tenor, int(self.fix_time.timestamp())).file_name

    def save(self, path: str | PathLike[str] | None = None) -> str:
        """Writes the file, by default as `name`, and returns its path. It overwrites only other evidence."""
        path = self.name if path is None else path_of(path)
        write_over(path, self.content, OPENING)
        return path


def make_evidence(application: Application, name: str, at: When, tenor: str | None) -> Evidence:
    with application.reading() as transaction:
        subject = Subject(*one_rate(transaction, name, tenor, at))
        content = make_document(transaction, subject, application.store.key).content()
    check = require_sound(check_evidence(content), "this rate")
    return Evidence(content, str(subject.pair), subject.tenor, check.revisions[0].fix_time, check)


def require_sound(check: EvidenceCheck, subject: str) -> EvidenceCheck:
    """Refuses to hand out newly made evidence that would fail its own check."""
    for fault in check.faults:
        cause = f"the ledger cannot prove {subject} ({fault.place}: {fault.cause})"
        raise LedgerError(cause, "Run `fxfix verify` and `fxfix replay`.")
    return check


def check_evidence(
    file: str | PathLike[str] | bytes,
    *,
    keys: KeyName | Iterable[KeyName] = (),
    certificates: Certificates = (),
) -> EvidenceCheck:
    """Proves a file or a pack, given as a path or as bytes, and recomputes every revision from its ticks.

    With `keys`, the checkpoint and the seal must be by one of them, or by a key that one handed over to.
    With `certificates`, each rate must have a time stamp by an authority under one of them.
    """
    trusted, roots = public_keys(keys), certificates_in(certificates)
    place = "" if isinstance(file, bytes) else path_of(file)
    content = file if isinstance(file, bytes) else read_bytes(file, packs.LARGEST_PACK, "evidence")
    if not content.startswith(packs.OPENING):
        return _check_file(content, trusted, roots, place)
    try:
        pack = packs.Pack(within_limit(content, packs.LARGEST_PACK, "evidence", place), place)
        return _check_pack(pack, trusted, roots)
    except packs.DamagedPackError as error:
        return EvidenceCheck(faults=error.faults[:MOST_FAULTS])


def _check_pack(pack: packs.Pack, trusted: Sequence[bytes], roots: Sequence[bytes]) -> EvidenceCheck:
    """The rates' files vouch for the checkpoint's key, and that key for the rest."""
    note, checks = pack.read(packs.CHECKPOINT), []
    for name in pack.rates:
        check = _check_file(pack.read(name), trusted, roots, name)
        if check.checkpoint is None:
            raise packs.DamagedPackError(*(Fault(f"{name}: {one.place}", one.cause) for one in check.faults))
        first = check.revisions[0]
        own_name = Subject(Pair(first.pair), first.tenor, int(first.fix_time.timestamp())).file_name
        if (packs.RATES + own_name, check.checkpoint.text.encode()) != (name, note):
            raise packs.DamagedPackError(
                Fault(name, "it is of another rate or checkpoint than the pack says")
            )
        checks.append(check)
    checkpoint = Checkpoint.parse(note.decode())
    if pack.is_sealed and not pack.is_sealed_by(checkpoint.key):
        raise packs.DamagedPackError(
            Fault("the seal", "it was not made by the checkpoint's key for this pack")
        )
    if trusted and not pack.is_sealed:
        raise packs.DamagedPackError(
            Fault("the seal", "there is none, so the pack's files may have been changed")
        )
    cautions = _each_once(check.cautions for check in checks)
    if not pack.is_sealed:
        cautions += ("The pack is not sealed, so nothing vouches for its report or its choice of rates.",)
    stamps = _each_once(check.stamps for check in checks)
    if stamps and (bare := sum(not check.stamps for check in checks)):
        cautions += (f"No time stamp covers {bare:,} of the rates.",)
    return EvidenceCheck(
        revisions=_each_once(check.revisions for check in checks),
        legs=_each_once(check.legs for check in checks),
        origins=_each_once(check.origins for check in checks),
        ticks=sum(check.ticks for check in checks),
        checkpoint=checkpoint,
        sealed=pack.is_sealed,
        cautions=cautions,
        stamps=tuple(sorted(stamps, key=lambda stamp: stamp.checkpoint.size)),
        pack=pack.title,
    )


def _each_once(groups: Iterable[Iterable[T]]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(item for group in groups for item in group))


def _check_file(
    content: bytes, trusted: Sequence[bytes], roots: Sequence[bytes], place: str
) -> EvidenceCheck:
    if (document := Document.parse(decoded_text(content, LARGEST_FILE, "evidence", place), place)) is None:
        return EvidenceCheck(faults=(Fault("the file", "it was altered or cut short: it no longer reads"),))
    found = check_document(document, trusted, roots, place)
    if not isinstance(found, Proved):
        return EvidenceCheck(faults=tuple(found))
    fix_time = found.subject.fix_time
    unvouched = () if trusted else _cautions(found.checkpoint, sealed=bool(document.seal))
    return EvidenceCheck(
        revisions=tuple(fixing_of(fix_time, revision) for revision in found.revisions),
        legs=tuple(fixing_of(fix_time, revision) for revision in found.legs),
        origins=tuple(fixing_of(*origin) for origin in found.origins),
        ticks=found.ticks,
        checkpoint=found.checkpoint,
        sealed=bool(document.seal),
        cautions=(*unvouched, *found.attested.cautions),
        stamps=tuple(found.attested.stamps),
    )


def _cautions(checkpoint: Checkpoint, *, sealed: bool) -> tuple[str, ...]:
    unsealed = () if sealed else ("The file is not sealed, so a later revision could have been left out.",)
    if checkpoint.signed:
        return ("No public key was given, so whose signature this is was not checked.", *unsealed)
    return ("The checkpoint is unsigned, so nothing shows whose ledger this is.", *unsealed)
