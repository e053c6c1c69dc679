"""Runs the service until it is told to stop."""

import logging
import os
import signal
import socket
from types import FrameType

import uvicorn
from fastapi import FastAPI

from fxfix.adapters.service import limits
from fxfix.adapters.service.context import Service
from fxfix.adapters.service.logs import log, log_to_standard_error
from fxfix.rules.errors import InputError


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(
            f"cannot listen on {host} port {port}: {cause}", "Change `port=` or `host=`."
        ) from None
    # Connections inherit this. Without it the body of each answer waits for the headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run(app: FastAPI, listener: socket.socket, log_level: int = logging.INFO) -> None:
    """On SIGTERM or SIGINT it finishes the requests and the closing that are under way, and returns."""
    service: Service = app.state.service

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            service.stopping.set()
            super().handle_exit(sig, frame)

    log_to_standard_error(log_level)
    server = Server(
        uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            server_header=False,
            lifespan="on",
            ws="none",
            # By default uvicorn lets any local caller name its own address, and so dodge the sign-in limit.
            proxy_headers="FORWARDED_ALLOW_IPS" in os.environ,
            timeout_graceful_shutdown=limits.STOP_SECONDS,
        )
    )
    # uvicorn raises the signal again once it has stopped, which would end the process as if killed.
    for stop in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop, server.handle_exit)
    log("listening", url=url_of(listener), ledger=service.ledger.name)
    server.run([listener])
    log("stopped")
