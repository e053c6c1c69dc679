from fxfix import Ledger
from fxfix.adapters.application import Application
from support.ticks import Rows, at


def progress(location):
    application = Application(location)
    with application.reading() as transaction:
        found = transaction.index.feeds()
    application.close()
    return [(one.feed, str(one.pair), one.last_ns // 10**9, one.received_us // 10**6) for one in found]


def seconds(clock):
    return at(f"2024-06-04T{clock}").timestamp()


def test_each_feed_s_newest_tick_is_kept_with_the_time_when_it_came(location, clock):
    with Ledger(location, clock=clock) as ledger:
        for feed, stamp in [("desk", "17:59:58"), ("backup", "17:59:00"), ("desk", "12:00:00")]:
            rows = [(f"2024-06-04T{stamp}", "EURUSD", "1.0871", "1.0873")]
            ledger.ingest([Rows(rows)], by=feed)
            clock.move(seconds=1)
        expected = [
            ("backup", "EURUSD", seconds("17:59:00"), seconds("18:00:01")),
            ("desk", "EURUSD", seconds("17:59:58"), seconds("18:00:00")),
        ]
        assert progress(location) == expected
        ledger.rebuild()
        assert progress(location) == expected
