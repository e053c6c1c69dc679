"""An example of each command, for its help and for the manual."""

from typing import Final

_EXAMPLES: Final = """
fxfix demo
fxfix demo --serve
fxfix run ticks.csv
fxfix run ticks/ --tz Europe/London --quiet
fxfix ingest ticks.csv --by feed-a
fxfix close --through 2024-06-04T16:00
fxfix loads --from 2024-06-04
fxfix inspect ticks.csv --day-first --tz Europe/London
fxfix fixings EURUSD EURJPY --latest
fxfix fixings USDJPY --at "16:00 Europe/London" --from 2024-06-01
fxfix explain EURUSD 2024-06-04 16:00 Europe/London
fxfix export --from 2024-06-01 --output june.parquet
fxfix export "EUR L160" --format ore
fxfix derive CADEUR --tenor SPOT --tenor 1M
fxfix value-date EURJPY 2024-04-26 --tenor 1M
fxfix reconcile theirs.csv --tolerance 0.5
fxfix index levels dollar --from 2024-06-01
fxfix index backtest dollar --closes closes.csv --base 1000
fxfix index explain dollar 2024-06-10
fxfix index import-rates funds funds.csv --currency USD
fxfix index intraday dollar --every 30
fxfix index rebalance dollar --trade trade.csv --liquidity turnover.csv
fxfix index remove dollar CAD --by chair --reason "No active market"
fxfix index start dollar --date 2024-06-07 --level 1000
fxfix work --by reviewer
fxfix alerts list --status open
fxfix alerts assign 2 analyst --by operator
fxfix alerts close 2 --by analyst --finding "A real move"
fxfix alerts link 2 --case 1 --by analyst
fxfix alerts reopen 2 --by reviewer --reason "It was one print"
fxfix restate propose --void-load 3 --by analyst --reason "Wrong zone"
fxfix restate propose USDJPY 2024-06-04T15:00 --set 155.20/155.22 --by analyst --reason "One thin quote"
fxfix restate approve 1 --by reviewer
fxfix restate list --awaiting-review
fxfix restate refresh 1 --by analyst
fxfix restate reject 1 --by reviewer --reason "The quote was dealable"
fxfix restate review 1 --by committee --note "Handled in time"
fxfix restate show 1
fxfix restatements --from 2024-04-01 --output restatements.xlsx
fxfix notices --after 10
fxfix complaint record "The euro was too high" --complainant client --by desk
fxfix complaint dismiss 1 --by reviewer --finding "The rate was right"
fxfix complaint link 1 --case 1 --by desk
fxfix complaint list --open
fxfix complaint uphold 1 --by reviewer --finding "A bad print"
fxfix cease HUF --from 2099-01-02 --by chair --reason "Joins the euro"
fxfix audit --currency EUR --from 2024-06-04
fxfix audit --from 2024-06-01 --to 2024-06-30 --report june.html
fxfix evidence EURUSD 2024-06-04T15:00
fxfix evidence pack --case 1
fxfix evidence check case-1.evidence.zip
fxfix replay --from 2024-06-01 --to 2024-06-30
fxfix whatif EURUSD --rules snapshot-median --summary
fxfix rules show KRW --date 2024-06-04
fxfix rules adopt won-hours.toml --by chair --reason "Longer hours"
fxfix rules approve 1 --by chair
fxfix rules book 2
fxfix rules check won-hours.toml
fxfix rules comment 1 "Is five minutes enough?" --by treasurer
fxfix rules compare 1 2
fxfix rules diff won-hours.toml
fxfix rules explain KRW
fxfix rules history
fxfix rules proposals --newest-first
fxfix rules propose won-hours.toml --by analyst --reason "Longer hours"
fxfix rules reject 1 --by chair --reason "Too early"
fxfix rules revert 2 --by chair --reason "Adopted a month early"
fxfix rules review 2 --by committee --note "Agreed"
fxfix rules test won-hours.test.toml
fxfix rules transitions --date 2024-06-04
fxfix contributors scores EURUSD --from 2024-06-01
fxfix contributors list --history
fxfix contributors readmit BANK-E --by reviewer --reason "Feed mended"
fxfix contributors suspend BANK-E --by analyst --reason "Stale quotes"
fxfix serve --port 8000
fxfix feed --follow venue.log
fxfix status
fxfix token create desk-feed --role feeder
fxfix token list
fxfix token revoke desk-feed
fxfix verify
fxfix verify --checkpoint june.checkpoint --key ledger.key.pub
fxfix checkpoint --output june.checkpoint
fxfix consistency prove june.checkpoint --output july.proof
fxfix consistency check june.checkpoint july.proof
fxfix stamp --authority https://tsa.example/stamp --certificate root.pem
fxfix key create ledger.key
fxfix key adopt ledger.key --by chair --reason "The first key"
fxfix backup copy.db
fxfix archive create 2018.archive --through 2018-12-31 --by operator
fxfix archive list
fxfix copy fxfix.db postgresql://fxfix@db.example.com/rates
fxfix rebuild
"""


def examples_of(command: str) -> list[str]:
    """The examples of a command such as "rules show". A group, such as "rules", gives those of all of its."""
    return [line for line in _EXAMPLES.splitlines() if f"{line} ".startswith(f"fxfix {command} ")]
