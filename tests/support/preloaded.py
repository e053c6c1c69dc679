"""An `fxfix` command that starts at once, for tests that run many.

Most of a short command's time goes on imports. So a server imports the package once, and forks for each
command. The fork takes over the caller's arguments, folder, environment and standard streams, and runs the
real entry point.
"""

import marshal
import os
import pkgutil
import socket
import subprocess
import sys
import traceback
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

_CLIENT = """#!{python} -IS
import _socket, marshal, posix, struct, sys
if b"PYTHONPATH" in posix.environ:  # Python reads this only as it starts.
    posix.execv({program!r}, sys.argv)
server = _socket.socket(_socket.AF_UNIX)
server.connect({address!r})
request = marshal.dumps((sys.argv, posix.getcwd(), posix.environ))
server.sendmsg([request[:1]], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, struct.pack("3i", 0, 1, 2))])
server.sendall(request[1:])
server.shutdown(_socket.SHUT_WR)
sys.exit(server.recv(1)[0])
"""
_CRASHED = 70  # An uncaught error must not pass for an expected exit status of 1.


@contextmanager
def preloaded_fxfix():
    """Gives a private folder with a program named `fxfix`, to put first on the PATH."""
    with TemporaryDirectory() as name, _server(Path(name)):
        yield name


@contextmanager
def _server(folder):
    address, program = str(folder / "socket"), str(Path(sys.executable).with_name("fxfix"))
    (folder / "fxfix").write_text(_CLIENT.format(python=sys.executable, program=program, address=address))
    (folder / "fxfix").chmod(0o755)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        server = subprocess.Popen(
            [sys.executable, "-P", __file__, str(listener.fileno())],
            pass_fds=[listener.fileno()],
            env={"OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"},
        )
    try:
        yield
    finally:
        server.kill()
        server.wait()


def _preload():
    for package in ("fxfix.adapters.cli", "fxfix.domain", "fxfix.projections", "fxfix.rules"):
        for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
            import_module(module.name)
    # This reads the bundled book and the holidays. Nothing here may start a thread, as polars does when used.
    import_module("fxfix").ValueDates().of("EURUSD", "2024-06-04", "SPOT")


def _run_command(connection):
    first, streams, _, _ = socket.recv_fds(connection, 1, 3)
    sys.argv, folder, environment = marshal.loads(first + connection.makefile("rb").read())
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
    sys.stdin, sys.stdout, sys.stderr = (os.fdopen(number, mode, 1) for number, mode in enumerate("rww"))
    os.chdir(folder)
    os.environ.clear()
    os.environb.update(environment)
    try:
        status = import_module("fxfix.adapters.cli.main").program()
        sys.stdout.flush()
    except BaseException:
        traceback.print_exc()
        status = _CRASHED
    sys.stderr.flush()
    connection.send(bytes([status]))


def _serve(listener):
    _preload()
    while True:
        connection, _ = listener.accept()
        if os.fork() == 0:
            try:
                _run_command(connection)
            finally:
                os._exit(0)
        connection.close()
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
