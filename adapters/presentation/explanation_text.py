"""An explanation in words, and as rows."""

from collections.abc import Iterator, Mapping, Sequence

from attrs import asdict

from fxfix.adapters.presentation.cells import text_of
from fxfix.projections.explanations.blocks import PartExplanation
from fxfix.projections.explanations.explanation import Explanation
from fxfix.projections.fixings.records import COLUMNS


def explanation_rows(explanation: Explanation) -> list[dict[str, object]]:
    """One row for the rate, at depth 0, and one for each rate that it rests on."""
    return [
        {
            **{name: getattr(part.fixing, name, None) for name in COLUMNS},
            **{
                name: value
                for name, value in asdict(part, recurse=False).items()
                if name not in ("fixing", "legs")
            },
            "parts": [asdict(one) for one in part.parts],
            "depth": depth,
        }
        for depth, part in explanation.walk()
    ]


def explanation_lines(explanation: Explanation) -> Iterator[str]:
    for depth, part in explanation.walk():
        indent = "    " * depth
        if depth:
            yield ""
        yield f"{indent}{'Leg: ' if depth else ''}{part.pair} {part.tenor} at {text_of(part.fix_time)}"
        yield from (f"{indent}  {label:<13}{text}" for label, text in facts_of(part))


def facts_of(part: Explanation) -> list[tuple[str, str]]:
    """Labelled sentences about one rate, without its legs."""
    window = part.window_start and f"{text_of(part.window_start)} up to {text_of(part.window_end)}"
    unrounded = (
        part.unrounded_bid is not None and f"{text_of(part.unrounded_bid)} / {text_of(part.unrounded_ask)}"
    )
    averaging = "" if part.blocks else f", averaging by the {part.method} method"
    facts = [
        *_published(part),
        ("Rule", f"{part.rule}: {part.because}" if part.because else part.rule),
        ("Edition", part.edition and part.edition + averaging),
        *(("Fell back", text) for text in part.fell_back),
        ("Blocks", part.blocks),
        ("Window", window),
        ("Ticks used", part.ticks_used is not None and f"{part.ticks_used:,}"),
        ("Disregarded", _counts(part.ticks_disregarded) or (window and "none")),
        ("Total size", part.total_size and f"{part.total_size:,f}"),
        ("Range", part.low is not None and f"{text_of(part.low)} to {text_of(part.high)}"),
        ("Too little", part.shortfall),
        ("Bad prints", part.bad_prints),
        ("Influential", part.influential_prints),
        ("Composite", part.composite),
        ("Contributors", _counts(part.contributors)),
        *_parts(part.parts),
        ("Formula", part.formula),
        ("Unrounded", unrounded),
        ("Rounding", part.rounding),
        ("Adjustment", part.adjustment),
        ("Caution", part.caution),
        ("Rule book", part.rule_book),
    ]
    return [(label, text) for label, text in facts if text]


def _published(part: Explanation) -> Iterator[tuple[str, str]]:
    if (fixing := part.fixing) is None:
        yield "Rate", "none was published"
        return
    if fixing.bid is not None:
        yield "Rate", f"{text_of(fixing.bid)} / {text_of(fixing.ask)}, mid {text_of(fixing.mid)}"
    if fixing.points_bid is not None:
        yield "Points", f"{text_of(fixing.points_bid)} / {text_of(fixing.points_ask)}"
    case = "" if fixing.case is None else f" (case {fixing.case})"
    yield "Status", f"{fixing.status}, revision {fixing.revision}{case}, for value {fixing.value_date}"
    if fixing.carried_from:
        yield "Carried from", text_of(fixing.carried_from)


def _parts(parts: Sequence[PartExplanation]) -> Iterator[tuple[str, str]]:
    for number, one in enumerate(parts, 1):
        counts = f"{one.sampled:,} sampled, {one.dropped:,} dropped"
        value = " / ".join(map(text_of, dict.fromkeys((one.bid, one.ask)))) or "no value"
        if len(parts) == 1:
            yield "Sample", counts
        else:
            yield f"Part {number}", f"from {text_of(one.start)}: {counts}: {value}"


def _counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{number:,} {name or 'ready-made'}" for name, number in counts.items())
