"""A ledger, as programs use it. Each part is imported when first needed, so that a look-up starts fast."""

from collections.abc import Callable, Generator, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

from fxfix.adapters.application import Application, system_clock
from fxfix.adapters.arguments.numbers import decimal_number
from fxfix.adapters.arguments.paths import path_of
from fxfix.adapters.arguments.tickers import Names, names_of
from fxfix.adapters.arguments.times import When, period_of, span_us
from fxfix.adapters.tick_files.options import ReadOptions, read_options
from fxfix.adapters.user_files.rule_files import Paths, Rules
from fxfix.domain.unit_of_work import Progress, no_progress
from fxfix.facets import Facets
from fxfix.fixings import Fixing, FixingColumns, Fixings, FixingsQuery, Revisions, answer, answer_in_columns

if TYPE_CHECKING:
    from fxfix.adapters.integrity.verification import Verification
    from fxfix.checking import FailedCheck
    from fxfix.checkpoints import Checkpoint, Kept
    from fxfix.derived import Derivation
    from fxfix.evidence import Evidence
    from fxfix.explanations import Explanation, TicksInWindow
    from fxfix.exporting import ExportFormat
    from fxfix.reconciliation import Reconciliation
    from fxfix.recording import Checks, Report, TickInput
    from fxfix.replaying import Replay
    from fxfix.whatif import Trial, WhatIf, WhatIfQuery


class Ledger(Facets):
    """An SQLite file, a PostgreSQL URL or ":memory:". The first call that records something creates it.

    A time is a `datetime` (UTC if it has no zone), a `date` for that whole day, or text as on the
    command line. Every call either does all its work or raises a `FxfixError` and records nothing,
    except that a long load or closing beside a live service commits in parts, and can be run again.
    `signing_key` is a private key's file, by default the one that FXFIX_SIGNING_KEY names.
    With `read_only`, nothing at all is written, and every call that would record is refused.
    """

    def __init__(
        self,
        location: str | PathLike[str] = "fxfix.db",
        *,
        clock: Callable[[], datetime] | None = None,
        progress: Progress = no_progress,
        signing_key: str | PathLike[str] | None = None,
        read_only: bool = False,
    ) -> None:
        self._application = Application(
            location,
            (lambda: span_us(clock())[0]) if clock else system_clock,
            progress,
            signing_key,
            read_only=read_only,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def name(self) -> str:
        """The location, without any password."""
        return self._application.store.database.name

    def exists(self) -> bool:
        return self._application.store.exists()

    def close(self) -> None:
        """Closes the database connections, and stops any jobs. To close windows, see `close_windows`."""
        if self._jobs:
            self._jobs.close()
        self._application.close()

    def run(
        self,
        ticks: "TickInput",
        options: ReadOptions | None = None,
        *,
        rules: Rules = (),
        edition: str | None = None,
        through: When | None = None,
        by: str | None = None,
        waive: "Checks" = (),
        **reading: Any,
    ) -> "Report":
        """Records ticks from paths or a frame, and closes the windows that they cover.

        Ticks that fail the check "future", "stray-time" or "level" are refused, unless `waive` names it.
        Any field of `ReadOptions` may be given by name, such as `tz="Europe/London"`.
        """
        from fxfix.recording import Recorder

        recorder, options = Recorder(self._application, by, waive), read_options(options, reading)
        return recorder.run(ticks, options, rules, closing=True, through=through, edition=edition)

    def ingest(
        self,
        ticks: "TickInput",
        options: ReadOptions | None = None,
        *,
        rules: Rules = (),
        by: str | None = None,
        waive: "Checks" = (),
        disregard: bool = False,
        **reading: Any,
    ) -> "Report":
        """Records ticks and closes nothing.

        With `disregard`, as in the service, ticks that fail a check are kept apart and the others count.
        """
        from fxfix.recording import Recorder

        recorder = Recorder(self._application, by, waive, disregard=disregard)
        return recorder.run(ticks, read_options(options, reading), rules, closing=False)

    def check(
        self, ticks: "TickInput", options: ReadOptions | None = None, *, rules: Rules = (), **reading: Any
    ) -> tuple["FailedCheck", ...]:
        """The checks that these ticks would fail, by file and pair. Nothing is recorded."""
        from fxfix.recording import Recorder

        return Recorder(self._application).check(ticks, read_options(options, reading), rules)

    def close_windows(
        self, through: When, *, start: When | None = None, edition: str | None = None
    ) -> "Report":
        """Closes the windows that have ended, from each currency's first tick or `start` up to a time."""
        from fxfix.recording import Recorder

        return Recorder(self._application).close(through, start, edition)

    def fixings(
        self,
        *pairs: Names,
        at: When | None = None,
        start: When | None = None,
        end: When | None = None,
        tenor: str | None = None,
        known_at: When | None = None,
        revisions: Revisions = "latest",
        latest: bool = False,
        ticks: bool = False,
    ) -> Fixings:
        """Rates in order of fix time, for pairs, currencies or tickers, or all that are published.

        `at` is one fix time, one day, or a daily time such as "16:00 Europe/London".
        `latest` keeps only the last fix time that matches. `ticks` gives each rate its window's count of
        `ticks`, their total `size`, and their `low` and `high`.
        """
        query = FixingsQuery(
            pairs=names_of(pairs),
            at=at,
            start=start,
            end=end,
            tenor=tenor,
            known_at=known_at,
            revisions=revisions,
            latest=latest,
        )
        found = Fixings(self.iter_fixings(query))
        if not ticks:
            return found
        from fxfix.tick_figures import FixingWithTicks, with_ticks

        return Fixings((with_ticks(one, self.explain) for one in found), FixingWithTicks)

    def iter_fixings(
        self, query: FixingsQuery, *, resume: When | None = None
    ) -> Generator[Fixing, None, None]:
        """Yields what `fixings` would return, one rate at a time. `resume` skips the fix times before it."""
        with self._application.reading() as transaction:
            yield from answer(transaction, query, period_of(resume, None).first)

    def iter_columns(self, query: FixingsQuery) -> Iterator[FixingColumns]:
        """The same rates as stored columns, which the command line prints. Not promised."""
        with self._application.reading() as transaction:
            yield from answer_in_columns(transaction, query)

    def export(
        self,
        query: FixingsQuery,
        path: str | PathLike[str] | None = None,
        *,
        format: "ExportFormat | None" = None,
        source: str = "FXFIX",
    ) -> int:
        """Writes a query's answer to a file, or to standard output. Returns how many rates it held."""
        from fxfix.exporting import export

        with self._application.reading() as transaction:
            return export(transaction, query, path, format, source, self._application.progress)

    def explain(
        self,
        pair: str,
        at: When,
        *,
        tenor: str | None = None,
        known_at: When | None = None,
        contributors: bool = False,
    ) -> "Explanation":
        """How one rate came about, with the rates that it rests on. `contributors` names the sources."""
        from fxfix.explanations import explain

        return explain(self._application, pair, at, tenor, known_at, contributors)

    def window_ticks(
        self, pair: str, at: When, *, tenor: str | None = None, known_at: When | None = None
    ) -> "TicksInWindow | None":
        """The ticks in a rate's window, with their contributors' names. None for a peg or a cross."""
        from fxfix.explanations import ticks_in_window

        return ticks_in_window(self._application, pair, at, tenor, known_at)

    def derive(
        self,
        pair: str,
        *,
        at: When | None = None,
        start: When | None = None,
        end: When | None = None,
        tenors: Sequence[str] | str = (),
        value_date: date | str | None = None,
        convention: str = "derived",
        known_at: When | None = None,
    ) -> "Derivation":
        """Any pair from its dollar legs, for tenors or a broken date. By default spot, at the latest fix."""
        from fxfix.derived import derive

        times = FixingsQuery(at=at, start=start, end=end, known_at=known_at)
        with self._application.reading() as transaction:
            return derive(transaction, pair, times, tenors, value_date, convention)

    def daily_history(
        self,
        pair: str,
        fix: str,
        *,
        daily: str | PathLike[str] | None = None,
        start: When | None = None,
        end: When | None = None,
        tenors: Sequence[str] | str = (),
        switch: date | str | None = None,
        day_first: bool | None = None,
        known_at: When | None = None,
    ) -> "Derivation":
        """The "london" or "new-york" 16:00 fix: from the `daily` file, then from each leg's fixings."""
        from fxfix.derived import history

        times = FixingsQuery(start=start, end=end, known_at=known_at)
        with self._application.reading() as transaction:
            return history(transaction, pair, fix, times, tenors, daily, switch, day_first)

    def reconcile(
        self,
        path: str | PathLike[str] | Any,
        *,
        tolerance_pips: Decimal | int | str = Decimal(0),
        tz: str | None = None,
        day_first: bool | None = None,
    ) -> "Reconciliation":
        """Compares the mids in a file or a frame of `fix_time,pair,mid` with the ledger's."""
        from fxfix.reconciliation import reconcile

        with self._application.reading() as transaction:
            tolerance = decimal_number("tolerance_pips", tolerance_pips)
            return reconcile(transaction, path, tolerance, tz, day_first, self._application.progress)

    def replay(
        self,
        *,
        start: When | None = None,
        end: When | None = None,
        workers: int | None = None,
        cluster: str | None = None,
    ) -> "Replay":
        """Recomputes every revision of a period from recorded ticks and rules, and compares.

        Long work is split over this machine's cores, or over `workers` processes, or over the Dask cluster
        whose scheduler is at `cluster`.
        """
        from fxfix.adapters.workers.pool import Split
        from fxfix.replaying import replay

        return replay(self._application, period_of(start, end), Split(workers, cluster))

    def whatif(
        self,
        *pairs: Names,
        rules: Rules = (),
        edition: str | None = None,
        upgrade: bool = False,
        start: When | None = None,
        end: When | None = None,
        workers: int | None = None,
        cluster: str | None = None,
        measures: bool = False,
    ) -> "WhatIf":
        """What would differ had overlays, an edition or this release's rule book held from `start` on."""
        from fxfix.whatif import WhatIf, WhatIfQuery

        query = WhatIfQuery(
            pairs=names_of(pairs),
            rules=rules,
            edition=edition,
            upgrade=upgrade,
            start=start,
            end=end,
            workers=workers,
            cluster=cluster,
            measures=measures,
        )
        return WhatIf.of(self.iter_whatif(query))

    def iter_whatif(self, query: "WhatIfQuery") -> "Trial":
        """Yields what `whatif` would return, one move at a time."""
        from fxfix.whatif import Trial

        return Trial(self._application, query)

    def verify(
        self,
        *,
        checkpoints: "Kept" = (),
        keys: Paths = (),
        workers: int | None = None,
        cluster: str | None = None,
        witnesses: Paths = (),
        certificates: Paths = (),
    ) -> "Verification":
        """Checks every hash, checkpoint and archive, and the projections against the log.

        The ledger must extend `checkpoints`, which were kept from earlier, and be signed by one of `keys`.
        Each of `witnesses` must have cosigned one of them, and a time stamp must be under `certificates`.
        The work is split as that of `replay` is.
        """
        from fxfix.checkpoints import verify_ledger

        return verify_ledger(self._application, checkpoints, keys, workers, cluster, witnesses, certificates)

    def checkpoint(self, *, fresh: bool = False) -> "Checkpoint":
        """The last checkpoint. With `fresh`, one is first made for any ticks recorded since."""
        from fxfix.checkpoints import checkpoint

        return checkpoint(self._application, fresh=fresh)

    def checkpoints(self, *, after: int = 0, limit: int | None = None) -> list["Checkpoint"]:
        """The ledger's checkpoints, oldest first. `after` is how many to skip."""
        from fxfix.checkpoints import checkpoints

        return checkpoints(self._application, after, limit)

    def adopt_key(
        self, path: str | PathLike[str], *, by: str, reason: str, old_key_lost: bool = False
    ) -> "Checkpoint":
        """Signs with this private key from now on. The key in force hands over to it."""
        from fxfix.checkpoints import adopt_key

        return adopt_key(self._application, path, by, reason, old_key_lost=old_key_lost)

    def evidence(self, pair: str, at: When, *, tenor: str | None = None) -> "Evidence":
        """A rate's ticks, rules, revisions, legs and proofs. `fxfix.check_evidence` needs nothing else."""
        from fxfix.evidence import make_evidence

        return make_evidence(self._application, pair, at, tenor)

    def backup(self, destination: str | PathLike[str]) -> int:
        """Copies the ledger as of one moment to a new file or empty schema. Returns the count of events."""
        from fxfix.adapters.store.backup import back_up

        return back_up(self._application.store, path_of(destination), self._application.progress)

    def rebuild(self) -> int:
        """Makes the projections again from the log, and returns how many events it read.

        Beside a live service they are first made outside the writers' turn, and stay if they prove the same.
        """
        from fxfix.turns import Turns

        turns = Turns(self._application)
        if turns.next_closing() and (checked := self.verify(workers=1)).ok:
            return checked.events
        return turns.whole(lambda watched: watched.store.rebuild(watched.progress))
