import pytest

from fxfix.adapters.cli.spelling import with_flags


@pytest.mark.parametrize(
    ("python", "command_line"),
    [
        ("Add `tz=`.", "Add --tz."),
        ('Add `tz="Europe/London"`.', "Add --tz Europe/London."),
        ("Add `day_first=True` or `day_first=False`.", "Add --day-first or --month-first."),
        ('Add `override="the reason"`.', 'Add --override "the reason".'),
        ("Give a later `start=`, or `scale=100000`.", "Give a later --from, or --scale 100000."),
        ("Run `fxfix verify` on tz=UTC.csv.", "Run `fxfix verify` on tz=UTC.csv."),
    ],
)
def test_an_argument_is_spelt_as_the_command_line_takes_it(python, command_line):
    assert with_flags(python) == command_line
