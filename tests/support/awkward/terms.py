"""Draws a market's terms, and writes them as a rule overlay."""

from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from itertools import combinations

from support.slow_model.rates import AFTER_SPOT, BEFORE_SPOT
from support.slow_model.terms import Cross, Currency, Terms

_G10 = {"kind": "g10", "keeps_half_digit": True, "value_tomorrow": True}
_NDF = {"deliverable": False, "quoted_in_outrights": True}
_LATIN_NDF = {"deliverable": False, "outrights_to_nearest": True}

# In the order in which they are the base of a pair, each with a usual price.
FLOATING = {
    "XAU": (Currency("XAUUSD", 2, kind="metal", divisor_digits=0), "2345.6"),
    "EUR": (Currency("EURUSD", **_G10), "1.0882"),
    "GBP": (Currency("GBPUSD", **_G10), "1.2781"),
    "CAD": (Currency("USDCAD", delay=1, **_G10), "1.368"),
    "BRL": (Currency("USDBRL", **_LATIN_NDF), "5.28"),
    "CLP": (Currency("USDCLP", 2, divisor_digits=0, quoted_in_outrights=True, **_LATIN_NDF), "905.4"),
    "IDR": (Currency("USDIDR", 2, divisor_digits=0, **_NDF), "16220"),
    "MXN": (Currency("USDMXN", value_tomorrow=True), "17.85"),
    "PHP": (Currency("USDPHP", 3, delay=1, divisor_digits=0, **_NDF), "58.7"),
    "RUB": (Currency("USDRUB", delay=1), "88.9"),
    "SAR": (Currency("USDSAR", weekend=("Friday", "Saturday")), "3.7505"),
    "UAH": (Currency("USDUAH", delay=0), "40.15"),
    "VND": (Currency("USDVND", 0, **_NDF), "25430"),
    "JPY": (Currency("USDJPY", 2, divisor_digits=2, **_G10), "155.1"),
}
# NZD and KMF are at the end of chains, and NZD is quoted the other way round.
_PEGGED = {
    "KYD": Currency("USDKYD", peg=("USD", Fraction(5, 6))),
    "BMD": Currency("USDBMD", peg=("KYD", Fraction(6, 5))),
    "BGN": Currency("USDBGN", peg=("EUR", Fraction("1.95583"))),
    "XPF": Currency("USDXPF", peg=("EUR", 1000 / Fraction("8.38"))),
    "KMF": Currency("USDKMF", peg=("XPF", Fraction(4))),
    "NPR": Currency("USDNPR", peg=("JPY", Fraction("1.6"))),
    "NZD": Currency("NZDUSD", peg=("NPR", Fraction(1, 160)), keeps_half_digit=True),
}
# What the bundled book publishes among these currencies. An overlay can add crosses, and remove none.
_WITH_FORWARDS = {"EUR", "GBP", "JPY"}
_NAMED = ("EURBGN", "EURNZD", "NZDCAD", "BRLCAD", "IDRCAD", "JPYCAD", "MXNCAD", "RUBCAD", "SARCAD")
_PLACES = {"EURCAD": 5, "EURGBP": 5, "EURJPY": 2, "GBPJPY": 3}


def draw_terms(random, editions, fix_times, *, any_places):
    """Some of the currencies, with their usual places or with any that the rules allow."""
    chosen = {"EUR", "CAD", "JPY", "UAH", *random.sample(list(FLOATING), 6)}
    currencies = {
        code: replace(
            usual, edition=random.choice(editions), hours=_hours(random, usual, fix_times), **_rulings(random)
        )
        for code, (usual, _) in FLOATING.items()
        if code in chosen
    }
    crosses = {
        base + quote: Cross(bool({base, quote} & _WITH_FORWARDS), _PLACES.get(base + quote))
        for base, quote in combinations(currencies, 2)
        if {base, quote} & {"CAD", *_WITH_FORWARDS}
    }
    extra = [base + quote for base in currencies for quote in currencies if base != quote]
    currencies |= _PEGGED
    crosses |= {pair: Cross() for pair in _NAMED if pair[:3] in currencies}
    for pair in [*random.sample(extra, 4), "XAUIDR", "VNDXAU", "KMFCAD"]:
        if pair[:3] in currencies and pair[3:] in currencies:
            crosses[pair] = Cross(True, random.choice([_PLACES.get(pair), random.randint(0, 12)]))
    if not any_places:
        return Terms(currencies, crosses)
    currencies = {code: _with_any_places(random, one) for code, one in currencies.items()}
    return Terms(currencies, crosses, random.choice([1, 5, 9, 12]))


def _rulings(random):
    """Mostly those of the bundled book, and sometimes those of a book of the first release."""
    if random.random() < 0.8:
        return {}
    return {
        "unpublished_tenors": ("6W", "7M", "10Y"),
        "alignment_swaps": ("TN",),
        "crosses_keep_points": False,
        "bad_print_percent": None,
        "refuses_unsound": False,
        "dates_quoted_side": False,
    }


def _hours(random, currency, fix_times):
    """A local market that shuts for some of the fix times, as an NDF's mostly does."""
    if random.random() > (0.15 if currency.deliverable else 0.8):
        return None
    closes = random.choice(fix_times) - timedelta(minutes=30)
    return (closes + timedelta(minutes=random.choice([30, 60, 600]))).time(), closes.time()


def _with_any_places(random, currency):
    return replace(
        currency,
        places=random.choice([0, 2, 4, 6, 8, 10, 10]),
        divisor_digits=random.randint(0, 8),
        points_places=random.randint(0, 6),
        short_points_places=random.randint(0, 6),
        refuses_unsound=currency.refuses_unsound and not currency.deliverable,
    )


def draw_holidays(random, terms, first_day):
    """By currency, days that it is closed: soon after the trade date, and where the first tenors end."""
    near = [1, 2, 2, 3, 4, 5, 6, 9, 16, 32, 33, 34, 63, 94, 367]
    return {
        code: sorted({first_day + timedelta(days) for days in random.sample(near, random.randint(1, 4))})
        for code in (*terms.currencies, "USD")
        if random.random() < 0.5
    }


def overlay(terms, holidays, every_currency):
    """The same terms as TOML. Every other currency is taken off the list."""
    others = sorted(set(every_currency) - set(terms.currencies))
    entries = [f"[[parameter]]\ncross_digits = {terms.cross_digits}"]
    entries += [f"[[parameter]]\ncurrency = {others}\nlisted = false"]
    entries += [_parameters(code, currency) for code, currency in terms.currencies.items()]
    entries += [
        f"[[cross]]\npairs = '{pair}'\nforwards = {_flag(cross.forwards)}"
        + ("" if cross.places is None else f"\nplaces = {cross.places}")
        for pair, cross in terms.crosses.items()
    ]
    entries += [
        f"[[holiday]]\ncurrency = '{code}'\non = [{', '.join(map(str, days))}]"
        for code, days in holidays.items()
    ]
    return "\n\n".join(entries) + "\n"


def _parameters(code, currency):
    hours = currency.hours and "{{ zone = 'UTC', open = '{:%H:%M}', close = '{:%H:%M}' }}".format(
        *currency.hours
    )
    peg = currency.peg and "{{ anchor = '{}', rate = '{}/{}' }}".format(
        currency.peg[0], *currency.peg[1].as_integer_ratio()
    )
    published = [one for one in (*BEFORE_SPOT, *AFTER_SPOT) if one not in currency.unpublished_tenors]
    return f"""[[parameter]]
currency = '{code}'
edition = '{currency.edition}'
places = {currency.places}
mid = '{"half-digit" if currency.keeps_half_digit else "same-places"}'
local_hours = {hours or "false"}
peg = {peg or "false"}
deliverable = {_flag(currency.deliverable)}
forward_quote = '{"outright" if currency.quoted_in_outrights else "points"}'
outright_rounding = '{"nearest" if currency.outrights_to_nearest else "outward"}'
points_divisor = {10**currency.divisor_digits}
points_places = {currency.points_places}
short_points_places = {currency.short_points_places}
value_tomorrow = {_flag(currency.value_tomorrow)}
settlement_delay = {currency.delay}
forward_tenors = {published}
alignment_swaps = {list(currency.alignment_swaps)}
crosses_keep_points = {_flag(currency.crosses_keep_points)}
bad_print_percent = {currency.bad_print_percent or "false"}
refuse_crossed_or_zero = {_flag(currency.refuses_unsound)}
carry_dates_quoted_side = {_flag(currency.dates_quoted_side)}
check_forward_quotes = false"""


def _flag(value):
    return "true" if value else "false"
