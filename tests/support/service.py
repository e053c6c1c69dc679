"""A real `fxfix serve` in a process of its own, on a free port of the loopback address."""

import gc
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

FXFIX = [sys.executable, "-c", "import sys; from fxfix.adapters.cli.main import main; sys.exit(main())"]
COMMITS = {"ticks-recorded.1": "batch", "window-closed.1": "closing"}
LAUNCHER = (sys.executable, __file__)


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def until(condition, seconds=60, every=0.02):
    """The first true value that `condition` gives."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(every)
    return value


class Served:
    def __init__(self, process, log_file):
        self.process, self._log_file = process, log_file

    @property
    def output(self):
        return self._log_file.read_text()

    def logged(self, event):
        lines = [json.loads(line) for line in self.output.split("\n")[:-1] if line.startswith("{")]
        return [line for line in lines if line["event"] == event]

    @property
    def url(self):
        until(lambda: self.logged("listening") or self.process.poll() is not None)
        assert self.logged("listening"), self.output
        return self.logged("listening")[0]["url"]


@contextmanager
def started(command):
    with TemporaryDirectory() as folder:
        log_file = Path(folder, "log")
        with log_file.open("w") as log:
            process = subprocess.Popen(command, stdout=log, stderr=log, cwd=folder)
        try:
            yield Served(process, log_file)
        finally:
            process.kill()
            process.wait()


def serving(location):
    return started([*FXFIX, "serve", "--port", "0", "--ledger", str(location)])


class SharedClock:
    """Runs at the real pace from wherever it is set, for several processes at once."""

    def __init__(self, path):
        self.path = Path(path)

    def set(self, seconds):
        draft = self.path.with_suffix(".new")
        draft.write_text(repr(seconds - time.time()))
        draft.replace(self.path)
        return self

    def seconds(self):
        return time.time() + float(self.path.read_text())

    def __call__(self):
        return datetime.fromtimestamp(self.seconds(), UTC)


def serving_by(clock, location, port=0, launcher=LAUNCHER):
    """The same service, by a `SharedClock`. Another release can give its Python and its copy of this file."""
    python, script = launcher
    return started([python, "-P", script, str(clock.path), str(location), str(port)])


def aim_kill(clock, side, commit):
    """The next process to commit a "batch" or a "closing" dies just "before" or just "after" that."""
    clock.path.with_name(f"kill {side} {commit}").touch()


def die_when_aimed_at(database, folder):
    transaction = database.transaction

    def die_if_asked(side, commit):
        with suppress(FileNotFoundError):
            (folder / f"kill {side} {commit}").unlink()  # Of several processes, only one can.
            os.kill(os.getpid(), signal.SIGKILL)

    @contextmanager
    def watched(*, write):
        commit = None
        with transaction(write=write) as connection:
            if is_aimed_at := write and any(folder.glob("kill *")):
                ((head,),) = connection.rows("SELECT MAX(notification_id) FROM stored_events")
            yield connection
            if is_aimed_at:
                topics = connection.rows("SELECT topic FROM stored_events WHERE notification_id > ?", head)
                commit = next((COMMITS[topic] for (topic,) in topics if topic in COMMITS), None)
                die_if_asked("before", commit)
        if commit:
            die_if_asked("after", commit)

    database.transaction = watched


if __name__ == "__main__":
    from fxfix import Ledger
    from fxfix.adapters.service.app import create_app
    from fxfix.adapters.service.server import listen, run

    gc.set_threshold(100_000)  # As the command line does.
    _, clock_file, place, number = sys.argv
    ledger = Ledger(place, clock=SharedClock(clock_file))
    app = create_app(ledger)
    die_when_aimed_at(ledger._application.store.database, Path(clock_file).parent)
    run(app, listen("127.0.0.1", int(number)))
