"""One fixing: how it came about, its revisions, its replay and its evidence."""

from datetime import datetime

from starlette.responses import Response

from fxfix.adapters.arguments.times import fix_time_of
from fxfix.adapters.console.visit import (
    PAGE_ROWS,
    SECOND,
    Overseer,
    Reader,
    Shown,
    Visit,
    download,
    page_router,
)
from fxfix.adapters.console.windows import window_shown
from fxfix.adapters.presentation.explanation_text import facts_of
from fxfix.adapters.service.access import Right
from fxfix.replaying import Replay
from fxfix.rules.errors import LedgerError, NotFoundError
from fxfix.rules.instruments import Pair, parse_tenor
from fxfix.rules.schedule import moment

router = page_router()


@router.get("/fixings/{name}/{time}")
def fixing(name: str, time: str, visit: Reader) -> Response:
    return _page(visit, Pair.parse(name), fix_time_of(time), None)


@router.post("/fixings/{name}/{time}")
def replay_fixing(name: str, time: str, visit: Overseer) -> Response:
    visit.require_own_form()
    pair, fix_time = Pair.parse(name), fix_time_of(time)
    return _page(visit, pair, fix_time, visit.ledger.replay(start=time, end=time, workers=1))


@router.get("/evidence/{name}/{time}")
def evidence_file(name: str, time: str, visit: Overseer) -> Response:
    made = visit.ledger.evidence(Pair.parse(name), time, tenor=visit.typed("tenor") or None)
    return download(made.content, made.name, "application/json")


def _page(visit: Visit, pair: Pair, fix_time: int, replay: Replay | None) -> Response:
    tenor, timeline, at = parse_tenor(visit.typed("tenor")), visit.ledger.timeline, moment(fix_time)
    return visit.answer(
        "fixing.html",
        lambda: _account(visit, pair, tenor, at),
        pair=pair,
        tenor=tenor,
        fix_time=at,
        earlier=timeline.last_published(pair.owner, at - SECOND) if fix_time else None,
        later=timeline.first_published(pair.owner, at + SECOND),
        replay=replay,
        mismatches=replay.mismatches[:PAGE_ROWS] if replay else (),
    )


def _account(visit: Visit, pair: Pair, tenor: str, at: datetime) -> Shown:
    ledger, known_at, oversees = visit.ledger, visit.known_at(), visit.may(Right.OVERSEE)
    revisions = ledger.fixings(pair, at=at, tenor=tenor, revisions="all")
    told, hindrance = None, ""
    try:
        told = ledger.explain(pair, at, tenor=tenor, known_at=known_at, contributors=oversees)
    except NotFoundError:
        if not revisions:  # Otherwise it is withdrawn, or was not yet published at that moment.
            raise
    except LedgerError as error:
        # Its ticks may be in an archive that is not at hand. The message can name a path of the server.
        hindrance = str(error) if oversees else "its ticks cannot be read."
    ticks = ledger.window_ticks(pair, at, tenor=tenor, known_at=known_at) if told and oversees else None
    return {
        "known_at": known_at,
        "revisions": revisions,
        "rate": next(iter(ledger.fixings(pair, at=at, tenor=tenor, known_at=known_at)), None),
        "hindrance": hindrance,
        "facts": facts_of(told) if told else [],
        "legs": list(told.walk())[1:] if told else [],
        "has_window": bool(told and told.window_start),
        "window": window_shown(visit, pair, tenor, at, ticks, told and told.fixing),
        "casework": ledger.work.on_fixing(pair, at) if oversees and not known_at else None,
    }
