import pytest

from fxfix import InputError, NotFoundError, ReadOptions
from support.curves import NOON, fix, one, prices, quotes
from support.ticks import Rows, write_csv


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["USDKRW 1M -2.8 -1.8"], "looks like points"),
        (["USDKRW SPOT 1375.9 1376.2", "USDKRW 1M 1.8 2.8"], "looks like points"),
        (["USDINR SPOT 83.50 83.52", "USDINR 6M 64 66"], "looks like points"),
        (["USDINR SPOT 83.50 83.52", "USDINR 1Y 138 142"], "looks like points"),
        (["EURUSD SPOT 1.0878 1.0880", "EURUSD 1M 1.08936 1.08957"], "looks like an outright"),
        (["EURUSD SPOT 1.0878 1.0880", "EURUSD 1Y 1.1050 1.1075"], "looks like an outright"),
        (["EURUSD SPOT 1.0878 1.0880", "EURUSD TN 1.08775 1.08796"], "looks like an outright"),
        (["USDJPY SPOT 154.85 154.92", "USDJPY 5Y 126.1 126.9"], "looks like an outright"),
        (["USDTRY SPOT 32.30 32.32", "USDTRY 1M 33.55 33.62"], "looks like an outright"),
        (["USDTRY SPOT 32.30 32.32", "USDTRY 1Y 46.0 46.6"], "looks like an outright"),
        (["USDBRL SPOT 5.280 5.282", "USDBRL 1M 5.2981 5.3012"], "looks like an outright"),
        (
            ["EURUSD SPOT 1.0878 1.0880", "EURUSD 1M 1.0893 1.0895", "EURUSD 1Y 190 192"],
            "1M 1.0893/1.0895 looks",
        ),
        (["EURUSD 1W 1.0882 1.0884", "EURUSD 3M 1.0925 1.0928"], "looks like an outright"),
        (["XAUUSD SPOT 2330.15 2330.65", "XAUUSD 1M 2340.21 2341.13"], 'set forward_quote = "outright"'),
    ],
)
def test_rows_that_cannot_mean_what_the_rules_say_are_refused(ledger, tmp_path, lines, message):
    with pytest.raises(InputError, match=message) as refusal:
        fix(ledger, NOON, *lines)
    assert refusal.value.place.startswith("rows, row ")
    assert not (tmp_path / "fxfix.db").exists()


@pytest.mark.parametrize(
    "lines",
    [
        ["USDZAR SPOT 18.6864 18.7390", "USDZAR TN 18.2 19.1"],
        ["EURUSD SPOT 1.0878 1.0880", "EURUSD TN 1.09 1.09"],
        ["EURUSD SPOT 1.0878 1.0880", "EURUSD TN 1.095 1.096", "EURUSD 1M 15.60 15.69"],
        ["USDHUF SPOT 361.18 361.60", "USDHUF 1Y 350 385"],
        ["USDEGP SPOT 30.85 30.95"],
        ["USDNGN SPOT 460 461", "USDNGN 1M 690 720"],
        ["USDMXN 1M 912.73 913.73", "USDMXN 1Y 10500 10520"],
    ],
)
def test_unusual_but_true_quotes_are_taken(ledger, lines):
    assert fix(ledger, NOON, *lines).ticks == 4 * len(lines)


def among_right_rows(spot, right, wrong, time="2024-06-04T12:30"):
    return [*quotes(NOON, spot, *[right] * 40), quotes(time, wrong)[0], *quotes("2024-06-04T13:00", right)]


@pytest.mark.parametrize("skip", [False, True])
@pytest.mark.parametrize(
    ("spot", "right", "wrong", "message"),
    [
        ("EURUSD SPOT 1.0878 1.0880", "EURUSD 1M 15.6 15.7", "EURUSD 1M 1.08936 1.08957", "an outright"),
        ("EURUSD SPOT 1.0878 1.0880", "EURUSD TN 0.45 0.46", "EURUSD TN 1.08775 1.08796", "an outright"),
        ("USDJPY SPOT 154.85 154.92", "USDJPY 1M -72.5 -72.2", "USDJPY 1M 154.125 154.198", "an outright"),
        ("USDINR SPOT 83.50 83.52", "USDINR 1M 83.60 83.62", "USDINR 1M 9.5 10.5", "points"),
    ],
)
def test_one_wrong_row_among_right_ones_is_refused(ledger, spot, right, wrong, message, skip):
    rows = among_right_rows(spot, right, wrong)
    with pytest.raises(InputError, match=f"{wrong.split()[2]}.* looks like {message}"):
        ledger.run([Rows(rows)], options=ReadOptions(skip_bad_rows=skip))


def test_every_day_of_a_file_is_checked(ledger, clock):
    clock.move(days=1)
    rows = quotes(NOON, "USDKRW SPOT 1375 1376", "USDKRW 1M 1372 1373")
    with pytest.raises(InputError, match="looks like points"):
        ledger.run([Rows([*rows, *quotes("2024-06-05T12:00", "USDKRW 1M -2.8 -1.8")])])


@pytest.mark.parametrize(
    ("spot", "right", "odd"),
    [
        ("EURUSD SPOT 1.0878 1.0880", "EURUSD 1M 15.6 15.7", "EURUSD 1M 45.6 47.7"),
        ("EURUSD SPOT 1.0878 1.0880", "EURUSD TN 0.36 0.38", "EURUSD TN 1.08 1.14"),
        ("USDINR SPOT 83.50 83.52", "USDINR 1M 83.60 83.62", "USDINR 1M 0 0"),
    ],
)
def test_a_jump_in_points_or_a_price_that_is_disregarded_anyway_refuses_nothing(ledger, spot, right, odd):
    rows = among_right_rows(spot, right, odd)
    assert ledger.run([Rows(rows)]).ticks == len(rows)


def test_outrights_are_caught_against_a_spot_fixed_earlier(ledger):
    fix(ledger, NOON, "EURUSD SPOT 1.0878 1.0880")
    with pytest.raises(InputError, match="looks like an outright"):
        fix(ledger, "2024-06-04T12:30", "EURUSD 1M 1.08936 1.08957")


def test_an_overlay_gives_a_divisor_or_turns_the_check_off(ledger, tmp_path):
    (overlay := tmp_path / "overlay.toml").write_text(
        '[[parameter]]\ncurrency = "XAU"\npoints_divisor = 1\n'
        '[[parameter]]\ncurrency = "EUR"\ncheck_forward_quotes = false\n'
    )
    lines = (
        "XAUUSD SPOT 2330 2331",
        "XAUUSD 1M 10 11",
        "EURUSD SPOT 1.0878 1.0880",
        "EURUSD 1M 1.0893 1.0895",
    )
    fix(ledger, NOON, *lines, rules=overlay)
    assert prices(one(ledger, "XAUUSD", NOON, "1M")) == "2340.00/2342.00 10.00/11.00"
    assert prices(one(ledger, "EURUSD", NOON, "1M")) == "1.087909/1.088109 1.09/1.09"


def test_an_unknown_tenor_is_named_with_its_line(cli, tmp_path):
    result = cli("run", write_csv(tmp_path / "ticks.csv", quotes(NOON, "EURUSD 7Q 15.6 15.7")))
    assert result.status == 2
    assert "line 2" in result.err
    assert 'the tenor "7Q" is not one of' in result.err


def test_with_no_known_divisor_the_quoted_side_is_published_alone(ledger):
    cairo = "2024-06-04T10:00"
    lines = ("USDEGP SPOT 47.40 47.50", "USDEGP 1M 48.00 48.30", "XAUUSD SPOT 2330 2331", "XAUUSD 1M 10 11")
    report = fix(ledger, cairo, *lines, "EURUSD SPOT 1 1", "EURUSD 1M 20 20")
    assert prices(one(ledger, "USDEGP", cairo, "1M")) == "48.0000/48.3000"
    gold = one(ledger, "XAUUSD", cairo, "1M")
    assert (gold.bid, prices(gold)) == (None, "10.00/11.00")
    assert [warning.split(".")[0] for warning in report.warnings if "divisor" in warning] == [
        "EGP has no known points divisor, so its forwards have no points",
        "XAU has no known points divisor, so its forwards have no outrights",
    ]
    assert ledger.replay().ok


def test_a_divisor_that_is_a_guess_is_said_on_first_use(ledger, tmp_path):
    def guesses(time, *lines, **options):
        return [
            warning[:3] for warning in fix(ledger, time, *lines, **options).warnings if "guess" in warning
        ]

    spots = ("USDRSD SPOT 107.5 107.6", "USDISK SPOT 137.1 137.3", "EURUSD SPOT 1.0878 1.0880")
    (overlay := tmp_path / "known.toml").write_text('[[parameter]]\ncurrency = "ISK"\npoints_divisor = 100')
    assert guesses("2024-06-04T11:30", *spots, rules=overlay) == []
    assert guesses(NOON, *spots, "USDRSD 1M 5 9", "USDISK 1M 40 50", "EURUSD 1M 15 16") == ["RSD"]
    assert guesses("2024-06-04T12:30", *spots, "USDRSD 1M 5 9") == []


def test_a_daily_file_s_forwards_need_no_divisor_either(ledger, tmp_path):
    fix(ledger, NOON, "EURUSD SPOT 1.0878 1.0880")
    (daily := tmp_path / "daily.csv").write_text(
        "date,pair,tenor,bid,ask\n2024-06-03,USDEGP,SPOT,47.4,47.5\n2024-06-03,USDEGP,1M,48.0,48.3\n"
    )
    history = ledger.daily_history("USDEGP", fix="london", daily=daily, tenors="1M", switch="2024-06-04")
    assert [prices(rate) for rate in history.rates] == ["48.0000/48.3000"]
    assert any("EGP has no known points divisor" in warning for warning in history.warnings)


@pytest.mark.parametrize("wanted", [{"tenors": "1M"}, {"value_date": "2024-06-20"}])
def test_a_rate_that_needs_an_unknown_divisor_says_so(ledger, wanted):
    fix(ledger, NOON, "XAUUSD SPOT 2330 2331", "XAUUSD 1M 10 11", "EURUSD SPOT 1 1", "EURUSD 1M 20 20")
    with pytest.raises(NotFoundError, match=r"XAU has no known points divisor.*Set points_divisor"):
        ledger.derive("XAUEUR", **wanted)
