"""Check an address, a token and TLS without Ray, which keeps trying a wrong one for minutes."""

import os
import secrets
import socket
import ssl
from contextlib import suppress
from pathlib import Path

from sim.errors import InputError

CONNECT_SECONDS = 10
# How a client opens HTTP/2, which Ray speaks; and the type of the frame that answers it.
HTTP2_PREFACE, HTTP2_SETTINGS = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", b"\x04"
CLIENT, CLIENT_PORT = "ray://", 10001
TLS_FILES = ("RAY_TLS_CA_CERT", "RAY_TLS_SERVER_CERT", "RAY_TLS_SERVER_KEY")


def is_dashboard(address: str) -> bool:
    """RAY_ADDRESS often holds such an address, for `ray job`."""
    return address.startswith(("http://", "https://"))


def host_and_port(address: str) -> tuple[str, int]:
    """
    >>> host_and_port("[::1]:6379"), host_and_port("ray://head")
    (('::1', 6379), ('head', 10001))
    """
    if is_dashboard(address):
        raise InputError(
            f"{address} is a dashboard, which takes jobs: use `ray job submit -- sim ...`, "
            "or give the head's HOST:PORT or ray://HOST:PORT"
        )
    place = address.removeprefix(CLIENT)
    if place != address and ":" not in place:
        place = f"{place}:{CLIENT_PORT}"
    host, _, port = place.rpartition(":")
    if not host or "/" in host or not port.isdecimal() or not 0 < int(port) < 2**16:
        raise InputError(f"the address of a Ray is HOST:PORT, not {address}")
    return host.strip("[]"), int(port)


def knock(address: str) -> str:
    """Check that something like a Ray answers, and hang up. Return the host of our end."""
    host, port = host_and_port(address)
    tls = tls_context()
    try:
        with socket.create_connection((host, port), CONNECT_SECONDS) as connection:
            own_host = connection.getsockname()[0]
            doubt = _doubt(connection, host, tls)
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"no Ray answers at {address} ({reason})") from None
    if doubt:
        raise InputError(f"cannot use {address}: {doubt}")
    return own_host


def _doubt(connection: socket.socket, host: str, tls: ssl.SSLContext | None) -> str | None:
    try:
        with tls.wrap_socket(connection, server_hostname=host) if tls else connection as line:
            line.sendall(HTTP2_PREFACE)
            with line.makefile("rb") as answer:
                if answer.read(4)[3:] == HTTP2_SETTINGS:
                    return None
    except ssl.SSLCertVerificationError as error:
        return f"its certificate is not valid for RAY_TLS_CA_CERT ({error.verify_message})"
    except (ssl.SSLError, ConnectionError):
        pass
    if tls:
        return "it refuses our certificate, or has no TLS although RAY_USE_TLS is set"
    return "something else listens there, or a Ray that wants RAY_USE_TLS=1"


def uses_tls() -> bool:
    return os.environ.get("RAY_USE_TLS", "").lower() in ("1", "true")


def tls_context() -> ssl.SSLContext | None:
    """What Ray will make of its TLS variables. It would abort the process on a bad file."""
    if not uses_tls():
        return None
    if missing := [name for name in TLS_FILES if not os.environ.get(name)]:
        raise InputError(f"RAY_USE_TLS is set, so Ray needs {', '.join(missing)}")
    authority, certificate, key = (os.environ[name] for name in TLS_FILES)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.set_alpn_protocols(["h2"])
    try:
        context.load_verify_locations(authority)
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        raise InputError(f"cannot use the files in {', '.join(TLS_FILES)}: {error}") from None
    return context


def token_file() -> Path | None:
    """Where Ray looks for its token, unless that is in the environment."""
    if os.environ.get("RAY_AUTH_TOKEN"):
        return None
    return Path(os.environ.get("RAY_AUTH_TOKEN_PATH") or Path.home() / ".ray" / "auth_token")


def check_token() -> None:
    """For a Ray that needs a token, since it may abort the process if it finds none."""
    if (path := token_file()) is None:
        return
    with suppress(OSError):
        if path.read_bytes().strip():
            return
    raise InputError(f"{path} holds no token; name the cluster's in RAY_AUTH_TOKEN_PATH")


def write_token(path: Path) -> None:
    path.touch(mode=0o600, exist_ok=False)
    path.write_text(secrets.token_hex(32))


def no_head(address: str) -> InputError:
    return InputError(f"what answers at {address} is not the head of a Ray")


def refused_token(address: str) -> InputError:
    return InputError(
        f"the Ray at {address} refuses our token; name its own in RAY_AUTH_TOKEN_PATH, "
        "with RAY_AUTH_MODE=token"
    )
