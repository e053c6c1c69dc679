"""What a check finds."""

from typing import Final

from attrs import frozen

MOST_FAULTS: Final = 100


@frozen
class Fault:
    place: str
    cause: str


def events_between(first: int, last: int) -> str:
    return f"event {first}" if first == last else f"events {first} to {last}"
