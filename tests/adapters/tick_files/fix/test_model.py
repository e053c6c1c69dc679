"""A market is played out in plain lists, told in each of FIX's styles, and must be read back as it was."""

import random

import pytest

from support.fix import message, resend, shown
from support.tick_files import read

PAIRS = ("EURUSD", "GBPUSD")


class Market:
    """Knows its orders, and what it has to say about each step. It shares no code with the reader."""

    def __init__(self, style, chance):
        self.style, self.chance, self.serial = style, chance, 0
        self.orders = {(pair, side): [] for pair in PAIRS for side in "01"}

    def best(self, pair, side):
        prices = [order["price"] for order in self.orders[pair, side] if order["open"]]
        return (min if side == "1" else max)(prices, default=None)

    def step(self, pair, side):
        """Returns an entry of a refresh, and the order whose price it states, if any."""
        orders, chance = self.orders[pair, side], self.chance
        price = chance.choice(
            [p for p in range(1, 40) if all(p + 50 * int(side) != o["price"] for o in orders)]
        )
        price += 50 * int(side)
        self.serial += 1
        action = chance.choice(["new", "new", "delete", "size", "price", "close"]) if orders else "new"
        if action == "new":
            orders.append(order := {"name": self.serial, "price": price, "open": True})
            orders.sort(key=lambda one: one["price"], reverse=side == "0")
            return f"279=0|269={side}|55={pair}|270={price}|{self.address(orders, order)}", order
        order = chance.choice(orders)
        where = self.address(orders, order)
        if self.style != "id" or chance.random() < 0.5:
            where = f"269={side}|55={pair}|{where}"
        if action == "delete":
            orders.remove(order)
            return f"279=2|{where}", None
        if action == "close":
            order["open"] = not order["open"]
            return f"279=1|{where}|276={'A' if order['open'] else 'B'}", None
        if action == "size" or self.style == "position":
            return f"279=1|{where}|271={self.serial}", None
        order["price"] = price
        if self.style == "id" and chance.random() < 0.5:
            where, order["name"] = where.replace("278=", f"278={self.serial}|280="), self.serial
        return f"279=1|{where}|270={price}", order

    def address(self, orders, order):
        return {
            "id": f"278={order['name']}",
            "maker": f"282=M{order['name']}",
            "position": f"290={orders.index(order) + 1}",
        }[self.style]

    def snapshot(self, pair):
        entries = [
            f"269={side}|270={order['price']}|276={'A' if order['open'] else 'B'}|"
            + self.address(orders, order)
            for side in "01"
            for orders in [self.orders[pair, side]]
            for order in orders
        ]
        self.chance.shuffle(entries)
        return "|".join([f"W|55={pair}|268={len(entries)}", *entries])


def played(style, chance):
    market, bodies, ticks = Market(style, chance), [], []
    for number in range(1, 121):
        before = {key: market.best(*key) for key in market.orders}
        if chance.random() < 0.1:
            bodies.append(market.snapshot(pair := chance.choice(PAIRS)))
            stated = [order for side in "01" for order in market.orders[pair, side]]
        else:
            steps = [market.step(*chance.choice(list(before))) for _ in range(chance.randint(1, 3))]
            bodies.append("|".join([f"X|268={len(steps)}", *(entry for entry, _ in steps)]))
            stated = [order for _, order in steps if order]
        for pair in PAIRS:
            sides = []
            for side in "01":
                best = market.best(pair, side)
                again = any(
                    o in stated and o["open"] and o["price"] == best for o in market.orders[pair, side]
                )
                sides.append(str(best) if best and (again or best != before[pair, side]) else "-")
            if sides != ["-", "-"]:
                ticks.append(f"{number} {pair} {' '.join(sides)}")
    return bodies, ticks


def over_a_bad_line(bodies, chance):
    """Some messages are lost. A few later, they come again with everything since, as an engine asks."""
    lines, first_lost = [], None
    for number, body in enumerate(bodies, 1):
        if 1 < number < len(bodies) and chance.random() < 0.1:
            first_lost = first_lost or number
            continue
        lines.append(message(number, body))
        if first_lost and (chance.random() < 0.4 or number == len(bodies)):
            lines += [resend(n, bodies[n - 1], second=number) for n in range(first_lost, number + 1)]
            first_lost = None
    return "".join(lines)


@pytest.mark.parametrize("style", ["id", "position", "maker"])
def test_the_ticks_are_the_markets_best_prices(style):
    for seed in range(12):
        chance = random.Random(seed)
        bodies, ticks = played(style, chance)
        found = read(over_a_bad_line(bodies, chance), "fix.log", scale=1)
        assert sorted(shown(found)) == sorted(ticks), f"seed {seed}"
        assert "may be wrong" not in found.said
