"""How one rate came about."""

from fxfix.projections.explanations.blocks import PartExplanation as PartExplanation
from fxfix.projections.explanations.explanation import Explanation as Explanation
from fxfix.projections.explanations.window_ticks import ListedTick as ListedTick
from fxfix.projections.explanations.window_ticks import WindowTicks as WindowTicks
