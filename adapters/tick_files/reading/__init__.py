"""From a grid of cells to each instrument's ticks."""
