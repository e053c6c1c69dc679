"""The slips of someone who writes a methodology get a message that leads to the cure."""

from pathlib import Path

import pytest

EDITION = '[edition.mine]\nwindow = { first = -7200, last = -1 }\nsample = "every-tick"\nstatistic = "mean"\n'
CHOSEN = '[[parameter]]\ncurrency = "EUR"\nedition = "mine"\nfix_times = { at = "14:45", zone = "UTC" }\n'
FALL_BACK = '[[transition]]\nid = "next"\nthen = "fall-back"\nto = "2024-03"\n'


@pytest.fixture(autouse=True)
def ticks(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, times in {"ticks.csv": ("14:44", "14:46"), "late.csv": ("13:05", "13:35")}.items():
        rows = (f"2024-06-04T{time}:00Z,EURUSD,1.08,1.09\n" for time in times)
        Path(name).write_text("time,pair,bid,ask\n" + "".join(rows))


def book(*parts):
    Path("mine.toml").write_text("".join(parts))
    return "mine.toml"


@pytest.mark.parametrize(
    ("condition", "key"),
    [("too_few_ticks", "ticks"), ("too_little_size", "size"), ("too_few_contributors", "contributors")],
)
def test_a_fall_back_on_a_shortfall_that_the_edition_does_not_define_is_refused(cli, condition, key):
    rest = CHOSEN + FALL_BACK + f"when = {{ edition = 'mine', {condition} = true }}"
    refused = cli("rules", "check", book(EDITION, rest)).err
    assert f"when.{condition}: this never holds" in refused
    assert f"enough = {{ {key} = N }}" in refused
    assert "are sound" in cli("rules", "check", book(EDITION, f"enough = {{ {key} = 2 }}\n", rest)).err


def test_an_edition_that_nothing_uses_is_pointed_out(cli):
    cli("run", "ticks.csv", "--through", "2024-06-04T15:00")
    for command in (("rules", "check"), ("whatif", "--rules")):
        assert "Nothing uses the edition mine" in cli(*command, book(EDITION)).err
        assert "Nothing uses" not in cli(*command, book(EDITION, CHOSEN)).err


def test_a_method_for_everything_says_which_currencies_keep_their_own(cli):
    assert "warning" not in cli("rules", "check", "snapshot-median").err
    cli("run", "ticks.csv", "--rules", book(EDITION, CHOSEN))
    for command in (("rules", "check"), ("whatif", "--rules")):
        assert "The new edition will not apply to EUR," in cli(*command, "snapshot-median").err


@pytest.mark.parametrize(
    ("keys", "column"),
    [
        ('weight = "size"\n', "size"),
        ("least_size = 5\n", "size"),
        ("enough = { contributors = 2 }\n", "contributor"),
    ],
)
def test_quotes_that_lack_what_the_method_reads_are_pointed_out(cli, keys, column):
    told = cli("run", "ticks.csv", "--rules", book(EDITION, keys, CHOSEN)).err
    assert f"only quotes with no {column}, and the method mine needs one" in told
    assert f"no tick states a {column}" in cli("explain", "EURUSD", "2024-06-04T14:45").out


def test_late_ticks_of_a_long_window_are_not_said_to_lie_outside_it(cli):
    cli("run", "ticks.csv", "--rules", book(EDITION, CHOSEN))
    told = cli("run", "late.csv").err
    assert "2 ticks came late" in told
    assert "lie in no window" not in told


def test_a_near_miss_is_given_the_right_name(cli):
    assert "write dealer-poll for" in cli("rules", "check", "dealer_poll.toml").err
    assert "--rules dealer-poll" in cli("run", "ticks.csv", "--edition", "dealer-poll").err
    zone = CHOSEN.replace("UTC", "Asia/Columbo")
    assert "Did you mean Asia/Colombo?" in cli("rules", "check", book(EDITION, zone)).err


def test_a_bundled_method_is_tested_by_its_name(cli):
    rows = cli("rules", "test", "dealer-poll", "--format", "json").rows
    assert {(row["file"], row["passed"]) for row in rows} == {("dealer-poll.toml", True)}
