"""A restatement case, and a load that one can void, as programs receive them."""

from fxfix.projections.casework.restatements import is_by_one_person
from fxfix.projections.loads import Load
from fxfix.projections.restatements.cases import Case, Factor, LevelChange, RateChange

__all__ = ["Case", "Factor", "LevelChange", "Load", "RateChange", "is_by_one_person"]
