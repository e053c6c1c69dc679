"""A ledger with as many alerts, cases and complaints as a test asks for."""

from attrs import evolve

from fxfix.domain.events.alerts import AlertRaised
from fxfix.domain.events.cases import CaseApproved
from fxfix.domain.events.complaints import ComplaintReceived
from fxfix.domain.restatement.register import CaseFile
from fxfix.rules.instruments import Pair
from support.cases import record
from support.oversight import FIX, seconds
from support.ticks import steady


def raise_alerts(ledger, *alerts):
    """Each is a sign, a pair, and a number of half hours after the usual fix time."""
    with ledger._application.writing() as transaction:
        transaction.log.append(
            AlertRaised(sign, Pair(pair), seconds(FIX) + 1800 * step, "stood out")
            for sign, pair, step in alerts
        )


def two_fixings(ledger):
    record(ledger, [*steady(FIX, "EURUSD", "1.0870", "1.0872"), *steady(FIX, "GBPUSD", "1.2770", "1.2772")])


def crowd(ledger, count):
    """Copies of one real case, a half hour apart, of which every other is approved. As many of the rest."""
    two_fixings(ledger)
    ledger.cases.propose("GBPUSD", FIX, price="1.2780/1.2782", by="maker", reason="a test")
    raise_alerts(ledger, *(("run-up", "GBPUSD", -step) for step in range(count)))
    with ledger._application.writing() as transaction:
        model = CaseFile.load(transaction.log, 1).proposal.event
        for number in range(2, count + 1):
            time = seconds(FIX) - 1800 * number
            correction = evolve(model.correction, first=time, last=time)
            impact = evolve(
                model.impact, rates=tuple(evolve(one, fix_time=time) for one in model.impact.rates)
            )
            transaction.log.append(
                [
                    evolve(model, case=number, correction=correction, impact=impact),
                    *[CaseApproved(number, "checker", ("GBP",), time, "")] * (number % 2),
                    ComplaintReceived(number - 1, "clerk", ("GBP",), time, "client", "too high", "GBPUSD"),
                ]
            )
