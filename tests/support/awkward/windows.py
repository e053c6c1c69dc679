"""Draws the ticks of one instrument's window, with prices in whole units of the tick's last place."""

from fractions import Fraction

from support.slow_model.averages import standing_weights, weights

LARGEST = 10**18 - 1
NANOSECOND = Fraction(1, 10**9)
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53)


def aimed(random, bid, ask, edition, lead):
    """Ticks that average exactly `bid` and `ask`, or that are one unit of one tick away from doing so.

    The seconds' own means are off the aim, by thirds and sevenths, in pairs that cancel once weighed.
    """
    window = list(weights(edition, lead))
    seconds = sorted({*random.sample(window[-12:], 2), *random.sample(window, random.randint(0, 3))})
    counts = [random.choice([1, 1, 2, 3, 3, 3, 7]) for _ in seconds]
    if random.random() < 0.05:  # Counts whose common multiple alone passes 32 bits, or 64.
        counts = _PRIMES[: random.choice([10, 10, 16])]
        seconds = window[-30:][: len(counts)]
    weight = standing_weights(seconds, edition, lead)
    offsets = {second: [0] * count for second, count in zip(seconds, counts, strict=True)}
    room = min(abs(bid), abs(ask), LARGEST - abs(bid), LARGEST - abs(ask)) // 200
    for one, other in zip(seconds[::2], seconds[1::2], strict=False):
        if weight[one] and weight[other]:
            pull = Fraction(weight[one] * len(offsets[other]), weight[other] * len(offsets[one]))
            if max(pull.numerator, pull.denominator) <= room:
                offsets[one][0], offsets[other][0] = pull.denominator, -pull.numerator
    offsets[random.choice(seconds)][-1] += random.choice([0, 0, -1, 1])
    return [
        (second + _within_a_second(random), _fit(bid + offset), _fit(ask + offset))
        for second, row in offsets.items()
        for offset in row
    ]


def crowded(random, bid, ask, count):
    """So many ticks in one second that their sum passes 64 bits, if the prices are large."""
    second = random.randint(-299, -1)
    steps = (random.randint(-2, 2) for _ in range(count))
    return [(second + Fraction(n, 10**6), _fit(bid + s), _fit(ask + s)) for n, s in enumerate(steps)]


def unruly(random, bid, ask, lead):
    """Ticks at the window's edges, with one side, crossed or at zero. They may leave it inactive."""
    edges, reach = [-lead, 1 - lead, -300, -1, 0, 1, 6, 7], abs(bid) // 300 + 3
    ticks = []
    for _ in range(random.randint(1, 6)):
        edge = random.choice(edges) - random.choice([0, NANOSECOND])
        time = random.choice([edge, random.randint(-lead, 6) + _within_a_second(random)])
        step = random.randint(-reach, reach)
        low, high = _fit(bid + step), _fit(ask + step)
        shapes = [(low, high), (low, high), (low, None), (None, high), (high, low), (0, high)]
        ticks.append((time, *random.choice(shapes)))
    return ticks


def one_sided(random, bid, ask):
    """A lone bid and a lone ask about 30 seconds apart. The bid may be the higher."""
    time, gap = (
        random.randint(-250, -40),
        random.choice([0, 30, 30, 30 + NANOSECOND]) * random.choice([1, -1]),
    )
    bid, ask = random.choice([(bid, ask), (ask, bid)])
    return [(Fraction(time), bid, None), (Fraction(time + gap), None, ask)]


def _within_a_second(random):
    return random.choice([0, 1 - NANOSECOND, random.randrange(10**9) * NANOSECOND])


def _fit(units):
    return max(-LARGEST, min(units, LARGEST))
