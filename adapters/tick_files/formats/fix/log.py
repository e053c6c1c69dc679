"""Turns the lines of a FIX log into rows of ticks. It keeps the books, so lines can come a few at a time."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Final

from attrs import Factory, define

from fxfix.adapters.tick_files.faults import BrokenRow
from fxfix.adapters.tick_files.files import File
from fxfix.adapters.tick_files.formats.fix import tags
from fxfix.adapters.tick_files.formats.fix.account import Account
from fxfix.adapters.tick_files.formats.fix.book import Top
from fxfix.adapters.tick_files.formats.fix.instruments import Instruments, StatedNames
from fxfix.adapters.tick_files.formats.fix.messages import BadMessageError, Message, message_texts, parse
from fxfix.adapters.tick_files.formats.fix.sequence import Released
from fxfix.adapters.tick_files.formats.fix.session import PRICE_MESSAGES, Session
from fxfix.adapters.tick_files.formats.fix.trades import Trade
from fxfix.adapters.tick_files.formats.grid import Batch, Grid, Work
from fxfix.adapters.tick_files.formats.lines import blocks
from fxfix.adapters.tick_files.options import ReadOptions

_HEADINGS: Final = ("time", "pair", "tenor", "bid", "ask", "SenderCompID", "trade price", "trade size")
_BLOCK_BYTES: Final = 1 << 19
_NAMING_MESSAGES: Final = frozenset("VRdy")
"""MarketDataRequest, QuoteRequest, SecurityDefinition and SecurityList."""
_TRUSTED_CHECKSUMS: Final = 3
"""After this many right ones in a row, a wrong checksum shows damage and not a logger's rewriting."""
_MOST_SESSIONS: Final = 1000


@define
class Rows:
    """Ticks as text under `_HEADINGS`, each with its line, and the messages that could not be read."""

    numbers: list[int] = Factory(list)
    cells: list[tuple[str, ...]] = Factory(list)
    broken: list[BrokenRow] = Factory(list)

    def work(self) -> Work:
        return partial(Batch.of_rows, self.numbers, self.cells, self.broken)


class FixLog:
    def __init__(self, options: ReadOptions) -> None:
        self.account = Account()
        self._stated = StatedNames(options)
        self._keeps_senders_apart = "sendercompid" in (options.columns or "").lower()
        self._sessions: dict[tuple[str, str], Session] = {}
        self._instruments: dict[frozenset[str], Instruments] = {}
        self._first_senders: dict[str, str] = {}
        self._right_checksums = 0

    @property
    def awaited(self) -> list[int]:
        """The numbers of the missing messages whose resends others are waiting for."""
        return [number for one in self._sessions.values() if (number := one.sequence.awaited) is not None]

    def read(self, lines: bytes, first_line: int) -> Rows:
        rows = Rows()
        for number, line in enumerate(lines.decode("latin-1").split("\n"), first_line):
            texts = message_texts(line)
            self.account.other_lines += not texts and bool(line.strip())
            for text in texts:
                try:
                    message = parse(text, number)
                    self._verify(message)
                    session = self._session_of(message)
                    self._apply(session, session.sequence.take(message), rows)
                except BadMessageError as error:
                    self._refuse(error, number, rows)
        return rows

    def release(self) -> Rows:
        """Stops waiting for resends, as at the end of the log, and reads the messages that were held."""
        rows = Rows()
        for session in self._sessions.values():
            self._apply(session, session.sequence.release(), rows)
        return rows

    def _verify(self, message: Message) -> None:
        if message.kind not in PRICE_MESSAGES:  # Loggers mask the password of a logon.
            return
        if message.has_right_checksum:
            self._right_checksums += 1
            return
        trusted, self._right_checksums = self._right_checksums >= _TRUSTED_CHECKSUMS, 0
        if trusted:
            raise BadMessageError("the message's checksum (tag 10) is wrong, while those before it are right")
        self.account.caution(
            "The checksum (tag 10) is wrong, as in a log that was edited. The message is read as it stands.",
            message.line,
        )

    def _session_of(self, message: Message) -> Session:
        get = message.by_tag.get
        ends = get(tags.SENDER_COMP_ID, ""), get(tags.TARGET_COMP_ID, "")
        if ends not in self._sessions:
            if len(self._sessions) >= _MOST_SESSIONS:
                raise BadMessageError(f"the log holds more than {_MOST_SESSIONS:,} sessions")
            # A request and its answers go in opposite directions, so both share what is known of names.
            instruments = self._instruments.setdefault(frozenset(ends), Instruments(self._stated))
            self._sessions[ends] = Session(instruments, self.account)
        if message.kind in _NAMING_MESSAGES:
            self._instruments[frozenset(ends)].learn(message)
        return self._sessions[ends]

    def _apply(self, session: Session, released: Released, rows: Rows) -> None:
        for message, turn in released:
            try:
                tops, fate = session.apply(message, turn)
            except BadMessageError as error:
                self._refuse(error, message.line, rows)
                continue
            self.account.messages[fate] += 1
            for top in tops:
                rows.numbers.append(message.line)
                rows.cells.append(self._cells(top, message))

    def _cells(self, top: Top | Trade, message: Message) -> tuple[str, ...]:
        name, sender = top.instrument.name, message.by_tag.get(tags.SENDER_COMP_ID, "")
        if isinstance(top, Trade):
            price = "" if top.price is None else f"{top.price:f}"
            return top.stamp, name, top.instrument.tenor, "", "", sender, price, top.size
        if self._first_senders.setdefault(name, sender) != sender and not self._keeps_senders_apart:
            self.account.caution(
                "Several senders quote one pair, and their ticks are read as one feed. "
                'Add `columns="contributor=SenderCompID"` to make a composite of them.',
                message.line,
            )
        bid, ask = ("" if price is None else f"{price:f}" for price in (top.bid, top.ask))
        return top.stamp, name, top.instrument.tenor, bid, ask, sender, "", ""

    def _refuse(self, error: BadMessageError, line: int, rows: Rows) -> None:
        self.account.messages["could not be read"] += 1
        rows.broken.append(BrokenRow(line, error.cause, error.detail, not error.remedy, error.remedy))


def grid_of(
    name: str, batches: Callable[[], Iterator[Work]], remarks: Callable[[], Iterable[str]] = tuple
) -> Grid:
    return Grid(name, "fix", _HEADINGS, batches, zones={"time": "UTC"}, remarks=remarks)


def open_fix_log(file: File, options: ReadOptions) -> Grid:
    remarks: list[str] = []

    def batches() -> Iterator[Work]:
        log = FixLog(options)
        for block in blocks(file, options.encoding, _BLOCK_BYTES):
            yield log.read(block.data, block.first_line).work()
        yield log.release().work()
        remarks[:] = [*log.account.totals(), *log.account.cautions()]

    return grid_of(file.name, batches, remarks.copy)
