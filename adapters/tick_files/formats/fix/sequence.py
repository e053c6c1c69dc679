"""Puts one sender's messages in the order of their numbers, and each of them once, as an engine does.

An engine logs messages as they arrive. After a gap, the resends therefore stand below later messages.
"""

from collections import deque
from collections.abc import Iterator
from enum import Enum, auto
from typing import Final, TypeAlias

from fxfix.adapters.tick_files.formats.fix import tags
from fxfix.adapters.tick_files.formats.fix.messages import Message, whole_number

MOST_HELD: Final = 5000
"""How many messages may wait for a resend before the gap counts as lost."""
_REMEMBERED: Final = 1000
_SEQUENCE_RESET: Final = "4"
_HEADER: Final = {"9", "369", tags.MSG_SEQ_NUM, tags.SENDING_TIME, tags.POSS_RESEND}


class Turn(Enum):
    IN_ORDER = auto()
    AFTER_GAP = auto()
    """In order, but messages before it are missing."""
    REPEAT = auto()
    TOO_LATE = auto()
    """The resend of a missing message, after later ones have been released."""


Released: TypeAlias = Iterator[tuple[Message, Turn]]


class Sequence:
    def __init__(self) -> None:
        self._expected: int | None = None
        self._held: dict[int, Message] = {}
        self._lost: deque[range] = deque(maxlen=_REMEMBERED)
        self._recent: deque[Message] = deque(maxlen=_REMEMBERED)
        self._has_gap = False

    @property
    def awaited(self) -> int | None:
        """The number of the missing message that others are waiting for."""
        return self._expected if self._held else None

    def take(self, message: Message) -> Released:
        """The messages whose turn has come with this one."""
        if tags.MSG_SEQ_NUM not in message.by_tag:
            yield message, Turn.IN_ORDER
            return
        number = whole_number(message.by_tag[tags.MSG_SEQ_NUM], tags.MSG_SEQ_NUM)
        is_reset = message.kind == _SEQUENCE_RESET
        following = whole_number(message.by_tag.get(tags.NEW_SEQ_NO, ""), tags.NEW_SEQ_NO) if is_reset else 0
        is_old = self._expected is not None and (number < self._expected or number in self._held)
        if is_old and (message.is_resent or self._is_logged_twice(message, number)):
            yield message, Turn.TOO_LATE if self._recovers(number) else Turn.REPEAT
            return
        if is_old or self._expected is None:  # The numbers start again, as they do each day.
            yield from self.release()
            self._expected, self._lost = number, deque([range(number)], _REMEMBERED)
        self._held[number] = message
        if is_reset and message.by_tag.get(tags.GAP_FILL_FLAG) != "Y":
            yield from self.release()
            self._expected = following
        yield from self._in_turn()
        if len(self._held) > MOST_HELD:
            yield from self.release()

    def release(self) -> Released:
        """Stops waiting for resends."""
        for number in sorted(self._held):
            if number in self._held:
                self._lost.append(range(self._expected or 0, number))
                self._expected, self._has_gap = number, True
                yield from self._in_turn()

    def _in_turn(self) -> Released:
        while self._expected is not None and (message := self._held.pop(self._expected, None)):
            self._expected += 1
            is_repeat = message.by_tag.get(tags.POSS_RESEND) == "Y" and self._was_sent_before(message)
            self._recent.append(message)
            yield message, Turn.REPEAT if is_repeat else Turn.AFTER_GAP if self._has_gap else Turn.IN_ORDER
            self._has_gap &= is_repeat
            if message.kind == _SEQUENCE_RESET:
                yield from self._filled_up_to(int(message.by_tag[tags.NEW_SEQ_NO]))

    def _filled_up_to(self, following: int) -> Released:
        """A gap fill stands for messages that will not be resent. Any of them that did arrive still count."""
        self._expected, self._has_gap = max(following, self._expected or 0), True
        for number in sorted(number for number in self._held if number < following):
            yield self._held.pop(number), Turn.AFTER_GAP

    def _recovers(self, number: int) -> bool:
        for index, lost in enumerate(self._lost):
            if number in lost:
                self._lost[index] = range(number + 1, lost.stop)  # Resends come in ascending order.
                return True
        return False

    def _is_logged_twice(self, message: Message, number: int) -> bool:
        earlier = self._held.get(number) or (self._recent[-1] if self._recent else None)
        return earlier is not None and earlier.fields == message.fields

    def _was_sent_before(self, message: Message) -> bool:
        """PossResend marks content that may already have come under another number."""
        body = [field for field in message.fields if field[0] not in _HEADER]
        return any(body == [field for field in old.fields if field[0] not in _HEADER] for old in self._recent)
