"""What a check finds."""

from typing import Final, NamedTuple

from attrs import frozen

MOST_FAULTS: Final = 100


@frozen
class Fault:
    place: str
    cause: str


class Run(NamedTuple):
    """Events in a row that have the same fault, as all do that follow an insertion."""

    first: int
    last: int
    at_first: Fault

    def fault(self) -> Fault:
        more = f"; likewise {events_between(self.first + 1, self.last)}" * (self.last > self.first)
        return Fault(self.at_first.place, self.at_first.cause + more)


def add_run(runs: list[Run], new: Run) -> None:
    if runs and (runs[-1].last + 1, runs[-1].at_first.cause) == (new.first, new.at_first.cause):
        runs[-1] = runs[-1]._replace(last=new.last)
    elif len(runs) < MOST_FAULTS:
        runs.append(new)


def events_between(first: int, last: int) -> str:
    return f"event {first}" if first == last else f"events {first} to {last}"
