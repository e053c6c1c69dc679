"""How contributors' quotes become one composite price."""

from typing import Literal, TypeAlias

from attrs import field, frozen
from attrs.validators import ge, le

from fxfix.rules.engine.vocabulary import parameter_group
from fxfix.rules.instruments import SPOT
from fxfix.rules.terms.forwards import are_forward_tenors

AlgorithmName: TypeAlias = Literal[
    "median",
    "median-mid",
    "spread-filter",
    "spread-filter-mode",
    "forward",
    "executable-best",
    "executable-median",
]


@parameter_group(scoped=True)
@frozen(kw_only=True)
class CompositeTerms:
    spot_algorithm: AlgorithmName
    forward_algorithm: AlgorithmName
    minimum_sources: int = field(validator=[ge(2), le(100)])
    """No rule can let one source make a fixing."""
    age_out_seconds: int = field(validator=[ge(1), le(300)])
    extended_multiplier: int = field(validator=[ge(1), le(10)])
    tolerance_spreads: int = field(validator=[ge(0), le(10_000)])
    tolerance_basis_points: int = field(validator=[ge(0), le(10_000)])
    tolerance_points: int = field(validator=[ge(0), le(1_000_000)])
    """Takes the place of the basis points for forward points, which may be near zero."""
    mid_list_length: int = field(validator=[ge(2), le(100)])
    spread_smoothing_length: int = field(validator=[ge(1), le(100)])
    mixed_window_prefers: Literal["ready-made", "contributors"]
    best_price_reach_seconds: int = field(validator=[ge(1), le(1200)])
    tenor_algorithms: dict[str, AlgorithmName] = field(factory=dict, validator=are_forward_tenors)
    local_sources: tuple[str, ...] | None = None
    """Where this is set, only these contributors make the spot composite."""

    def algorithm(self, tenor: str) -> AlgorithmName:
        return (
            self.spot_algorithm if tenor == SPOT else self.tenor_algorithms.get(tenor, self.forward_algorithm)
        )
