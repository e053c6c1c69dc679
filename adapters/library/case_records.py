"""A restatement case, as programs receive it."""

from fxfix.projections.restatements.cases import Case, Factor, LevelChange, RateChange

__all__ = ["Case", "Factor", "LevelChange", "RateChange"]
