"""A made-up market, and the tour that `fxfix demo` gives of it."""
