"""The whole calculation in fractions, written to be obviously right. It shares no code with the product.

`averages` makes one window's ticks into a bid and an ask, `curves` makes a currency's own rates from those,
and `crosses` derives pegs and crosses. `market.publish` runs them over a series of fix times.
"""
