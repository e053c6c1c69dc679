"""Runs files of rule tests."""

from collections.abc import Iterator, Sequence
from datetime import date
from importlib.resources import files
from pathlib import Path

from attrs import field, frozen
from attrs.validators import min_len

from fxfix.adapters.arguments.times import fix_time_of
from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.adapters.user_files.rule_files import read_rule_file
from fxfix.domain.rule_tests import RuleTest, failures
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import bundled_methods, parse_toml
from fxfix.rules.engine.strict import structure
from fxfix.rules.errors import InputError


@frozen
class RuleTestResult:
    file: str
    name: str
    passed: bool
    failures: tuple[str, ...]


@frozen(kw_only=True)
class _TestFile:
    rules: tuple[str, ...] = ()
    """Overlays, named from the folder of the test file, or bundled methodologies."""
    test: tuple[RuleTest, ...] = field(validator=min_len(1))


def run_rule_tests(book: RuleBook, paths: Sequence[str]) -> list[RuleTestResult]:
    """Runs the tests in these files, or of these bundled methodologies. With none, all that are bundled."""
    cases = Path(str(files("fxfix.rules")), "cases")
    found = [
        cases / f"{path}.toml" if path in bundled_methods() and not Path(path).is_file() else Path(path)
        for path in paths
    ] or sorted(cases.glob("*.toml"))
    return [result for path in found for result in _run_file(book, path)]


def _run_file(book: RuleBook, path: Path) -> Iterator[RuleTestResult]:
    document = read_rule_file(path)
    content = structure(parse_toml(document.name, document.text), _TestFile, document.name, "")
    beside = {name: path.parent / name for name in content.rules}
    named = (
        name if name in bundled_methods() and not file.is_file() else file for name, file in beside.items()
    )
    book = book.overlaid(map(read_rule_file, named))
    rules = RulesInForce(book, InstalledAlmanac(book))
    for number, test in enumerate(content.test, 1):
        try:
            when = test.fix_time if isinstance(test.fix_time, date) else str(test.fix_time)
            found = tuple(failures(test, fix_time_of(when), rules))
        except InputError as error:
            raise InputError(error.cause, error.remedy, f"{document.name}, test[{number}]") from None
        yield RuleTestResult(document.name, test.name, not found, found)
