"""The checks that ticks pass before they are recorded: `future`, `stray-time` and `level`."""
