import shlex
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Final

from fxfix.adapters.cli import options
from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.output import print_rows, print_text
from fxfix.adapters.cli.serving.serve import PortOption
from fxfix.adapters.demo import story
from fxfix.adapters.extras import needing_extra
from fxfix.adapters.presentation.explanation_text import explanation_lines
from fxfix.adapters.service.limits import DEFAULT_PORT, LOOPBACK
from fxfix.fixings import Fixing
from fxfix.ledger import Ledger
from fxfix.rules.errors import LedgerError
from fxfix.rules.schedule import iso
from fxfix.rules.wording import counted

app = command_group()

DEMO_LEDGER: Final = "demo.db"
"""Not fxfix.db, where a user's own windows could later carry forward generated rates."""

_FIX: Final = iso(story.LONDON_FIX)
_PAIRS: Final = ("EURUSD", "USDJPY", "XAUUSD", "USDKRW", "USDXOF", "EURJPY")


@app.command()
def demo(
    serve: Annotated[
        bool, option("--serve", "Then run the live service on it, with generated ticks arriving.")
    ] = False,
    port: PortOption = DEFAULT_PORT,
    location: options.Location = DEMO_LEDGER,
) -> None:
    """Build a ledger from generated ticks, and show the main things in it."""
    if serve:
        with needing_extra("the live service", "server"):
            from fxfix.adapters.demo import live
            from fxfix.adapters.service.server import listen

        with listen(LOOPBACK, port) as listener, Ledger(location) as ledger:
            _build(ledger)
            live.serve(ledger, listener)
        return
    with opened(location) as ledger:
        _build(ledger)
        _tour(ledger, Path(location).parent if Path(location).is_file() else Path())
        print("\nThe tables above are cut short. To run the commands yourself, first:")
        print(*_shell_set_up(ledger.name), sep="\n")
        print("Before you load ticks of your own: unset FXFIX_LEDGER")


def _shell_set_up(ledger: str) -> Iterator[str]:
    activate = Path(sys.prefix, "bin", "activate")
    if not shutil.which("fxfix") and activate.is_file():  # As after `make demo`.
        yield f"  source {shlex.quote(str(activate))}"
    yield f"  export FXFIX_LEDGER={shlex.quote(ledger)}"


def _build(ledger: Ledger) -> None:
    story.refuse_a_real_ledger(ledger)
    print(f"Every price here is generated from a seed. None is market data.\n{story.build(ledger)}")


def _step(heading: str, command: str) -> None:
    print(f"\n{heading}\n$ fxfix {command}")


def _table(fixings: Iterable[Fixing], columns: str) -> None:
    print_rows(map(Fixing.row, fixings), columns.split(), Format.TABLE)


def _tour(ledger: Ledger, folder: Path) -> None:
    _step(
        "The 16:00 London fix: fixed, carried, pegged and crossed",
        f"fixings {' '.join(_PAIRS)} --at {_FIX} --tenor SPOT",
    )
    _table(ledger.fixings(*_PAIRS, at=_FIX, tenor="SPOT"), "pair bid ask mid status rule value_date")

    _step("Part of a forward curve", f"fixings USDJPY --at {_FIX}")
    curve = (
        one
        for one in ledger.fixings("USDJPY", at=_FIX)
        if one.tenor in ("SPOT", "TOM", "1W", "1M", "1Y", "5Y")
    )
    _table(curve, "tenor value_date points_bid points_ask bid ask")

    _step("A bad print, caught before it reached the fixing", "audit --kind alert")
    print_text(entry.text for entry in ledger.audit.trail(kinds="alert"))

    case = ledger.cases.get(1)
    heading = f"A burst of wrong quotes, restated: {case.proposed_by} proposed, {case.decided_by} approved"
    heading += f", and {case.rates} rates moved"
    _step(heading, f"fixings EURUSD EURJPY --at {_FIX} --tenor SPOT --revisions all")
    _table(
        ledger.fixings("EURUSD", "EURJPY", at=_FIX, tenor="SPOT", revisions="all"),
        "pair revision bid ask mid case",
    )

    _step("How the number came about", f"explain EURUSD {_FIX}")
    print_text(explanation_lines(ledger.explain("EURUSD", _FIX)), hanging=13)

    _step("A currency index", "index levels dollar")
    for level in ledger.indices.levels("dollar"):
        print(f"{level.date}  {level.level}")

    _step("Evidence that anyone can check with no ledger", f"evidence EURUSD {_FIX}")
    evidence = ledger.evidence("EURUSD", _FIX)
    size, revisions = len(evidence.content) // 1000, counted(len(evidence.check.revisions), "revision")
    print(f"{evidence.save(folder / evidence.name)}: {size} kB, {revisions}")

    _step(
        "That day, recomputed from its recorded ticks and rules",
        f"replay --from {_FIX[:10]} --to {_FIX[:10]}",
    )
    replay = ledger.replay(start=_FIX[:10], end=_FIX[:10])
    if not replay.ok:
        raise LedgerError("the replay differs", "Run `fxfix replay` to see where.", ledger.name)
    print(f"{counted(replay.rates, 'rate')}, all identical.")
