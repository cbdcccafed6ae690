"""Starts the service on a port."""

import ipaddress
import logging
import socket
import ssl
from collections.abc import Callable
from pathlib import Path

import uvicorn

from gridgraph import progress
from gridgraph.errors import InputError
from gridgraph.service.app import create_app
from gridgraph.service.context import Context
from gridgraph.service.logs import log_as_json
from gridgraph.service.settings import Settings
from gridgraph.store import users

_log = logging.getLogger("gridgraph.service")


def serve(
    host: str,
    port: int,
    workers: int,
    certificate: Path | None,
    key: Path | None,
    announce: Callable[[str], None],
) -> None:
    """Calls `announce` with the address once it takes connections, and runs until a signal."""
    settings = Settings.from_environment()
    _check_tls(certificate, key)
    with _listen(host, port) as listener:
        context = Context(settings, workers)
        config = uvicorn.Config(
            create_app(context),
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            timeout_keep_alive=75,
            timeout_graceful_shutdown=10,
            ssl_certfile=certificate,
            ssl_keyfile=key,
        )
        address, port = listener.getsockname()[:2]
        url = f"http{'s' * bool(certificate)}://{f'[{host}]' if ':' in host else host}:{port}"
        log_as_json()
        if not certificate and not ipaddress.ip_address(address).is_loopback:
            _log.warning("tokens cross the network unencrypted, unless a proxy adds TLS")
        if not users.everyone(context.database):
            _log.warning("there are no users yet: run `gridgraph user add NAME --role admin`")
        _log.info("listening", extra={"url": url, "workers": workers})
        announce(url)
        # The command's progress lines do not belong in the log.
        with progress.listening(lambda *_: None):
            uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, UnicodeError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(f"Cannot listen on {host}, port {port}: {cause}.") from error
    # Connections inherit it. Otherwise each body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _check_tls(certificate: Path | None, key: Path | None) -> None:
    if key and not certificate:
        raise InputError("--tls-key needs --tls-cert.")
    if certificate:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
        except OSError as error:
            raise InputError(
                f"Cannot use {certificate} and {key or 'the key in it'} for TLS: they must be a "
                f"PEM certificate and its unencrypted key ({error.strerror})."
            ) from error
