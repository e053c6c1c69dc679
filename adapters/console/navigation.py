"""The console's sections, and the pages that each one offers as tabs."""

from typing import Final, NamedTuple

from fxfix.adapters.service.access import Right


class Tab(NamedTuple):
    label: str
    path: str
    right: Right = Right.OVERSEE


SECTIONS: Final = {
    "Board": [Tab("Board", "/", Right.READ)],
    "Work": [Tab("Work list", "/work"), Tab("Alerts", "/alerts"), Tab("Complaints", "/complaints")],
    "Restatements": [Tab("Cases", "/cases"), Tab("Loads", "/loads")],
    "Audit trail": [Tab("Audit trail", "/audit")],
    "Proofs": [Tab("Evidence", "/evidence"), Tab("Checkpoints", "/checkpoints", Right.READ)],
    "Rules": [
        Tab("In force", "/rules", Right.READ),
        Tab("Proposals", "/rules/proposals"),
        Tab("Past books", "/rules/history"),
    ],
    "Jobs": [Tab("Jobs", "/jobs")],
    "Indices": [Tab("Indices", "/indices", Right.READ)],
}


def tab_of(path: str) -> Tab:
    """The tab with the longest address that a page lies under. A fixing's page is under the board."""
    above = (tab for tabs in SECTIONS.values() for tab in tabs if path.startswith(tab.path))
    return max(above, key=lambda tab: len(tab.path))
