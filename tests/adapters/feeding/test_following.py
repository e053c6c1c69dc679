"""`feed --follow` against the real service behind a relay that can fail, on clocks that the test moves."""

import json
import socket
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest

from fxfix import InputError, Ledger, LedgerError, ReadOptions, RefusedError
from fxfix.adapters.feeding.clock import Clock as FeedClock
from fxfix.adapters.feeding.following import Follower
from fxfix.adapters.feeding.sender import Sender
from fxfix.adapters.feeding.tails import FileTail, Piece, PipeTail
from support.clock import Clock
from support.fix import message, resend
from support.site import site_of
from support.tick_files import read, read_paths

HEAD = "time,pair,bid,ask\n"


def row(second, bid="1.1", pair="EURUSD", minute=55):
    return f"2024-06-04T14:{minute}:{second:02}Z,{pair},{bid},1.2\n"


class Relay(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def do_POST(self):
        rig, body = self.server.rig, self.rfile.read(int(self.headers["Content-Length"]))
        rig.connection = self.connection
        if rig.is_down:
            self.close_connection = True
            return
        status, text = rig.refuse(body) or rig.forward(body)
        self.send_response(status)
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text)

    def log_message(self, *_):
        pass


class Script:
    """A pipe that gives one text each round. A function in its place is called first."""

    name = "standard input"

    def __init__(self, steps):
        self.steps = list(steps)

    def take(self):
        while self.steps and callable(self.steps[0]):
            self.steps.pop(0)()
        return Piece(self.steps.pop(0).encode()) if self.steps else None

    def keep_up(self):
        return bool(self.steps)

    def close(self):
        return b""


class Rig:
    def __init__(self, site, clock, port, folder):
        self.site, self.clock, self.url, self.folder = site, clock, f"127.0.0.1:{port}", folder / "aside"
        self.seconds, self.is_down, self.said, self.accepted = 0.0, False, [], []
        self.refuse, self.on_sleep = lambda body: None, lambda: None

    def forward(self, body):
        answer = self.site.send(body)
        if answer.status_code == 200:
            self.accepted.append((body, answer.json()["failed"]))
        return answer.status_code, answer.content

    def sleep(self, seconds):
        self.seconds += seconds
        self.clock.move(seconds=seconds)
        self.on_sleep()

    def follow(self, *steps, tail=None, **options):
        clock = FeedClock(lambda: self.seconds, self.sleep)
        with closing(Sender(self.url, "token", self.said.append, clock=clock)) as self.sender:
            tail = tail or Script(steps)
            Follower(tail, self.sender, ReadOptions(**options), self.folder, self.said.append, clock).run()

    def follow_file(self, path, *steps):
        """Takes one step whenever the feed waits, and then stops it as Ctrl-C does."""
        waiting = iter(steps)

        def step():
            if (action := next(waiting, None)) is None:
                raise KeyboardInterrupt
            action()

        self.on_sleep = step
        with suppress(KeyboardInterrupt):
            self.follow(tail=FileTail(path))

    @property
    def ticks(self):
        """Those that count: the service took them, and did not disregard them."""
        return [
            tick[14:]
            for body, failed in self.accepted
            for tick in read(body).ticks
            if not any(one["first"][:19] <= tick[:19] <= one["last"][:19] for one in failed)
        ]

    @property
    def ticks_aside(self):
        return [tick[14:] for tick in read_paths(self.folder / "ticks.jsonl").ticks]

    def told(self, words):
        return sum(words in line for line in self.said)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    clock = Clock("2024-06-04T14:56")
    with Ledger(tmp_path_factory.mktemp("feed") / "fxfix.db", clock=clock) as ledger, site_of(ledger) as site:
        yield site, clock


@pytest.fixture
def rig(service, tmp_path):
    site, clock = service
    clock.now = Clock("2024-06-04T14:56").now
    with HTTPServer(("127.0.0.1", 0), Relay) as server:
        server.rig = Rig(site, clock, server.server_port, tmp_path)
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server.rig
        server.shutdown()


ROWS = [row(second) for second in range(3)]


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "".join(ROWS),
        "Desk export\r\ntime,pair,bid,ask,level1\r\n" + "".join(ROWS).replace("\n", ",5\r\n"),
        '{"type":"HEARTBEAT"}\n'
        + "\n".join(
            json.dumps(dict(zip(HEAD[:-1].split(","), r[:-1].split(","), strict=True))) for r in ROWS
        ),
        "".join(f"EUR/USD,20240604 14:55:0{n}.000,1.1,1.2\n" for n in range(3)),
    ],
    ids=["csv", "titled", "json lines", "no headings"],
)
def test_a_pipe_gives_the_same_ticks_however_it_is_cut(rig, text):
    rig.follow(*(text[n : n + 7] for n in range(0, len(text), 7)))
    assert rig.ticks == [f"55:0{second} EURUSD 1.1 1.2" for second in range(3)]


def test_equal_rows_stay_separate_ticks_across_batches(rig):
    twice = row(30, pair="NZDUSD")
    rig.follow(HEAD + twice, twice)
    assert (rig.sender.counts["ticks"], rig.sender.counts["repeated"]) == (2, 0)
    rig.follow(HEAD + twice, twice, twice)
    assert (rig.sender.counts["ticks"], rig.sender.counts["repeated"]) == (3, 2)


def test_new_headings_and_the_order_of_dates_are_remembered(rig):
    rig.follow(
        HEAD + "31/05/2024 14:55:00,EURUSD,1.1,1.2\n",
        "time,pair,ask,bid\n04/06/2024 14:55:01,EURUSD,1.2,1.1\n",
    )
    assert read(rig.accepted[-1][0]).ticks == ["2024-06-04T14:55:01 EURUSD 1.1 1.2"]


def test_a_stream_that_needs_an_argument_ends_at_once_with_advice(rig):
    with pytest.raises(InputError, match="day_first"):
        rig.follow(HEAD + "04/06/2024 14:55:01,EURUSD,1.1,1.2\n")


@pytest.mark.parametrize("bad", [row(9, "n/a"), "oops\n", row(9, '"1.1'), row(9)[:24] + "\n"])
@pytest.mark.parametrize("is_first", [True, False])
def test_a_line_that_cannot_be_read_is_set_aside_and_the_rest_go_on(rig, bad, is_first):
    rig.follow(HEAD + (bad if is_first else ROWS[0]), (ROWS[0] if is_first else bad) + ROWS[1] + ROWS[2])
    assert len(rig.ticks) == 3
    headings, remark, line = (rig.folder / "lines.txt").read_text().splitlines(keepends=True)
    assert (headings, line) == (HEAD, bad)
    assert remark.startswith(f"# standard input, line {2 if is_first else 3}: ")
    assert rig.told("Set aside in") == 1


@pytest.mark.parametrize(
    ("headings", "line"),
    [
        (HEAD, row(0, "{}").format),
        ("", '{{"time":"2024-06-04T14:55:00Z","pair":"EURUSD","bid":"{}","ask":"1.2"}}\n'.format),
    ],
    ids=["csv", "json lines"],
)
def test_lines_set_aside_can_be_corrected_and_sent(rig, headings, line):
    rig.follow(headings + line("1.1"), line("n/a"), line("n/a"))
    path = rig.folder / "lines.txt"
    path.write_text(path.read_text().replace("n/a", "1.15"))
    assert read_paths(path).ticks == ["2024-06-04T14:55:00 EURUSD 1.15 1.2"] * 2


def test_ticks_wait_out_a_step_of_the_services_clock_and_hold_up_no_others(rig):
    rig.follow(HEAD + row(0), lambda: rig.clock.move(seconds=-4), row(59) + row(1))
    assert [tick[:5] for tick in rig.ticks] == ["55:00", "55:01", "55:59"]
    assert (rig.told("They wait for it"), rig.folder.exists()) == (1, False)
    assert sum(len(failed) for _, failed in rig.accepted) == 1, "it is not sent again before its time"
    assert (rig.sender.counts["ticks"], +rig.sender.failed) == (3, {})


def test_a_tick_far_in_the_future_is_set_aside_in_a_file_that_can_be_sent_later(rig):
    rig.follow(HEAD + row(7).replace("T14", "T16") + row(1), row(2))
    assert (len(rig.ticks), rig.ticks_aside) == (2, ["55:07 EURUSD 1.1 1.2"])
    assert rig.seconds < 1


def test_a_row_that_the_service_refuses_is_set_aside(rig):
    outrights = "".join(f"2024-06-04T14:55:{n:02}Z,EURUSD,1.08861,1.08885,1M\n" for n in range(12))
    spot = "2024-06-04T14:55:20Z,EURUSD,1.0871,1.0873,\n"
    rig.follow("time,pair,bid,ask,tenor\n" + outrights + spot)
    assert (rig.ticks, len(rig.ticks_aside)) == (["55:20 EURUSD 1.0871 1.0873"], 12)
    assert rig.told("looks like an outright") == 1


def test_a_refusal_that_names_no_row_is_narrowed_down(rig):
    rig.refuse = lambda body: b"1.17" in body and (422, b'{"message": "No."}')
    rig.follow(HEAD + "".join(row(n, "1.17" if n == 2 else "1.1") for n in range(5)) + row(2, pair="GBPUSD"))
    assert (len(rig.ticks), rig.ticks_aside) == (5, ["55:02 EURUSD 1.17 1.2"])


def test_what_cannot_be_set_aside_is_printed(rig):
    rig.folder.write_text("a file is in the way")
    rig.follow(HEAD + row(1) + row(2, "n/a"), row(3))
    assert (len(rig.ticks), rig.told(row(2, "n/a").strip())) == (2, 1)


def test_a_connection_closed_while_idle_is_opened_again_without_a_word(rig):
    rig.follow(HEAD + row(0), lambda: rig.connection.shutdown(socket.SHUT_RDWR), row(1))
    assert (len(rig.ticks), rig.told("took no ticks"), rig.seconds) == (2, 0, 0.5)


def outage(rig, seconds):
    def pass_time():
        rig.seconds += 59
        rig.is_down = rig.seconds < seconds

    return lambda: vars(rig).update(is_down=True, on_sleep=pass_time)


def test_an_outage_of_an_hour_loses_nothing(rig):
    rig.follow(HEAD + row(0), outage(rig, 3600), row(1), row(2))
    assert (len(rig.ticks), rig.told("takes ticks again"), rig.folder.exists()) == (3, 1, False)


def test_once_the_input_has_ended_an_outage_ends_the_feed_and_its_ticks_are_kept(rig):
    with pytest.raises(LedgerError):
        rig.follow(HEAD + row(0), outage(rig, 3600), row(1))
    assert rig.ticks_aside == ["55:01 EURUSD 1.1 1.2"]


def test_a_revoked_token_ends_the_feed_and_its_ticks_are_kept(rig):
    rig.refuse = lambda body: (401, b"{}")
    with pytest.raises(RefusedError):
        rig.follow(HEAD + row(0), row(1))
    assert rig.ticks_aside == ["55:00 EURUSD 1.1 1.2"]


def test_a_pipe_is_emptied_while_nothing_is_taken_from_it():
    pieces = [b"%07d\n" % n * 1000 for n in range(400)]
    source = iter([*pieces, b""])
    tail = PipeTail(lambda _: next(source))
    tail._thread.join()
    assert not tail.keep_up()
    assert tail.take().data + tail.close() == b"".join(pieces)


def append(path, text):
    def step():
        with path.open("a") as file:
            file.write(text)

    return step


BOOK = "W|55=EUR/USD|268=3|269=0|278=a|270=1.13|269=0|278=b|270=1.12|269=0|278=c|270=1.11"


def test_a_fix_log_keeps_its_book_as_it_grows_and_is_rotated(rig, tmp_path):
    (path := tmp_path / "fix.log").write_text(message(1, BOOK))
    old, second = tmp_path / "fix.log.1", message(2, "X|268=1|279=2|278=a")
    rig.follow_file(
        path,
        append(path, second[:40]),
        lambda: (path.rename(old), path.touch()),
        append(old, second[40:] + message(3, "X|268=9|279=2|278=b")),
        append(path, message(3, "X|268=1|279=2|278=b")),
    )
    assert rig.ticks == ["55:01 EURUSD 1.13 -", "55:02 EURUSD 1.12 -", "55:03 EURUSD 1.11 -"]
    assert (rig.told("was rotated"), rig.told("fix.log, line 3: the message does not hold")) == (1, 1)


def test_fix_messages_wait_a_moment_for_a_resend_and_no_longer(rig):
    rig.follow(
        message(1, BOOK) + message(3, "X|268=1|279=2|278=z"),
        resend(2, "X|268=1|279=1|278=z|280=a|270=1.14", second=4),
        message(5, "X|268=1|279=2|278=b"),
        *[""] * 5,
        lambda: rig.said.append(f"{len(rig.ticks)} ticks by now"),
    )
    assert [tick.split()[2] for tick in rig.ticks] == ["1.13", "1.14", "1.12", "1.11"]
    assert rig.told("4 ticks by now") == 1


@pytest.mark.parametrize("rewritten", [row(5), HEAD + row(5) + row(6) + row(7), "\0" * 99 + row(5)])
def test_a_truncated_file_is_read_from_its_start_even_if_it_has_regrown(rig, tmp_path, rewritten):
    (path := tmp_path / "ticks.csv").write_text(HEAD + row(0) + row(1))
    rig.follow_file(path, lambda: path.write_text(rewritten))
    assert (len(rig.ticks), rig.told("was truncated")) == (2 + rewritten.count("Z"), 1)


def test_rotations_during_an_outage_lose_nothing(rig, tmp_path):
    (path := tmp_path / "ticks.csv").write_text(HEAD + row(0))
    rig.is_down = True
    rig.follow_file(
        path,
        *(lambda n=n: (path.unlink(), path.write_text(HEAD + row(n))) for n in (1, 2, 3)),
        lambda: vars(rig).update(is_down=False),
        *[lambda: None] * 3,
    )
    assert [tick[:5] for tick in rig.ticks] == ["55:00", "55:01", "55:02", "55:03"]


def test_the_services_advice_is_put_as_a_feed_can_follow_it(rig):
    with closing(Sender(rig.url, "token", rig.said.append)) as sender:
        (advice, *_) = sender.send((HEAD + "2024-06-04T14:55:00Z,EURUSD,110,111\n").encode())
        assert 'add `waive="level"`' in advice
        rig.refuse = lambda body: (403, b'{"message": "batch, line 2: this token may not send EURUSD"}')
        with pytest.raises(RefusedError, match="Leave such rows out, or use another token"):
            sender.send((HEAD + row(0)).encode())
