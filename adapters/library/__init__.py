"""fxfix: the open book of record for FX benchmark fixings."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fxfix.adapters.tick_files.options import ReadOptions as ReadOptions
    from fxfix.audit import AuditQuery as AuditQuery
    from fxfix.checkpoints import create_key as create_key
    from fxfix.evidence import check_evidence as check_evidence
    from fxfix.explanations import Explanation as Explanation
    from fxfix.fixings import Fixing as Fixing
    from fxfix.fixings import Fixings as Fixings
    from fxfix.fixings import FixingsQuery as FixingsQuery
    from fxfix.indices import backtest_index as backtest_index
    from fxfix.indices import rebalance_index as rebalance_index
    from fxfix.ledger import Ledger as Ledger
    from fxfix.one_call import FxfixWarning as FxfixWarning
    from fxfix.one_call import fix as fix
    from fxfix.proofs import check_consistency as check_consistency
    from fxfix.recording import Report as Report
    from fxfix.restatements import RestatementQuery as RestatementQuery
    from fxfix.rules.errors import FxfixError as FxfixError
    from fxfix.rules.errors import InputError as InputError
    from fxfix.rules.errors import LedgerError as LedgerError
    from fxfix.rules.errors import NotFoundError as NotFoundError
    from fxfix.rules.errors import RefusedError as RefusedError
    from fxfix.tabular import Records as Records
    from fxfix.value_dates import ValueDates as ValueDates
    from fxfix.whatif import WhatIfQuery as WhatIfQuery

    __version__: str

# Each name is imported on first use, so that the command line starts quickly.
_HOMES = {
    "AuditQuery": "audit",
    "Explanation": "explanations",
    "Fixing": "fixings",
    "Fixings": "fixings",
    "FixingsQuery": "fixings",
    "FxfixError": "rules.errors",
    "FxfixWarning": "one_call",
    "InputError": "rules.errors",
    "Ledger": "ledger",
    "LedgerError": "rules.errors",
    "NotFoundError": "rules.errors",
    "ReadOptions": "adapters.tick_files.options",
    "Records": "tabular",
    "RefusedError": "rules.errors",
    "Report": "recording",
    "RestatementQuery": "restatements",
    "ValueDates": "value_dates",
    "WhatIfQuery": "whatif",
    "backtest_index": "indices",
    "check_consistency": "proofs",
    "check_evidence": "evidence",
    "create_key": "checkpoints",
    "fix": "one_call",
    "rebalance_index": "indices",
}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("fxfix")
        if name not in _HOMES:
            raise AttributeError(f"module 'fxfix' has no attribute {name!r}")
        return getattr(import_module(f"fxfix.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
