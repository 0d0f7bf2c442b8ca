"""The local server behind the review page.

It listens on the loopback address, and every path begins with a secret that only its own address holds. A
request that names another host or comes from another origin is refused. No path is ever taken for a file's:
images are asked for by number.
"""

import json
import secrets
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import resources
from socketserver import TCPServer
from typing import Any

import numpy as np

from curvedist.errors import CurvedistError, printable
from curvedist.photographs.review.changes import ACTIONS
from curvedist.photographs.review.session import Session

_PAGES = {
    "": ("page.html", "text/html"),
    "page.js": ("page.js", "text/javascript"),
    "page.css": ("page.css", "text/css"),
}
_LONGEST_REQUEST = 1_000_000  # bytes: a drawn line of 50,000 points
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Server(ThreadingHTTPServer):
    def __init__(self, session: Session, port: int) -> None:
        self.session, self.token = session, secrets.token_urlsafe(24)
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except (OSError, OverflowError) as error:
            raise CurvedistError(
                f"port {port} cannot be used ({error}); try another --port, or none"
            ) from None
        port = self.server_address[1]
        self.hosts = (f"127.0.0.1:{port}", f"localhost:{port}")
        self.address = f"http://{self.hosts[0]}/{self.token}/"

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # without the look-up of its name, which can take seconds


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 60  # seconds, after which a silent connection is closed

    def do_GET(self) -> None:
        self._answer(self._get)

    def do_POST(self) -> None:
        self._answer(self._post)

    def log_message(self, *_: Any, **__: Any) -> None:
        """Each line would hold the secret."""

    def _answer(self, method: Any) -> None:
        host, (token, _, path) = self.headers.get("Host"), self.path[1:].partition("/")
        if (
            host not in self.server.hosts
            or self.headers.get("Origin", f"http://{host}") != f"http://{host}"
            or not secrets.compare_digest(token.encode(), self.server.token.encode())
        ):
            return self._fail(HTTPStatus.FORBIDDEN, "open the address that curvedist review printed")
        try:
            kind, content = method(*path.split("/", 2))
        except (CurvedistError, OSError) as error:
            return self._send(HTTPStatus.OK, *_json({"error": printable(str(error))}))
        except (ValueError, LookupError, TypeError):
            return self._fail(HTTPStatus.BAD_REQUEST, "that request was not understood")
        except Exception as error:
            return self._fail(
                HTTPStatus.INTERNAL_SERVER_ERROR, f"that failed: {type(error).__name__}: {error}"
            )
        self._send(HTTPStatus.OK, kind, content)

    def _get(self, what: str, stamp: str = "", number: str = "") -> tuple[str, bytes]:
        session = self.server.session
        if what in _PAGES and not stamp:
            file, kind = _PAGES[what]
            return f"{kind}; charset=utf-8", (resources.files(__package__) / file).read_bytes()
        if what == "overview":
            return _json(session.overview())
        if what == "picture":
            return "image/jpeg", session.picture(self._name(stamp, number))
        if what == "image":
            return _json(session.shown(self._name(stamp, number)))
        raise LookupError(what)

    def _post(self, action: str, stamp: str, number: str) -> tuple[str, bytes]:
        session, length = self.server.session, int(self.headers["Content-Length"])
        if not 0 < length <= _LONGEST_REQUEST:
            raise ValueError(length)
        fields, name = dict(json.loads(self.rfile.read(length))), self._name(stamp, number)
        image = session.results[name].traced
        points = np.array(fields.get("points", ()), float).reshape(-1, 2)
        if not np.isfinite(points).all():
            raise ValueError(points)
        points = points.clip(-0.5, [image.width - 0.5, image.height - 0.5])
        if action == "finish":
            threading.Thread(target=self.server.shutdown).start()
        elif action in ACTIONS:
            session.change(name, action, points, int(fields.get("choice", 0)))
        elif action == "anchor":
            session.anchor(name, str(fields["landmark"]), points[0], bool(fields.get("remove")))
        else:
            plain = {"accept": session.accept, "undo": session.undo, "reset": session.reset}
            (session.prepare if action == "prepare" else plain[action])(name)
        return _json(session.shown(name))

    def _name(self, stamp: str, number: str) -> str:
        if not number.isdecimal():
            raise ValueError(number)
        if stamp != self.server.session.stamp:  # the page's numbers are those of an earlier run
            raise CurvedistError("trace has changed the folder: reload this page")
        return self.server.session.names[int(number)]

    def _fail(self, status: HTTPStatus, cause: str) -> None:
        self._send(status, *_json({"error": cause}))

    def _send(self, status: HTTPStatus, kind: str, content: bytes) -> None:
        try:
            self.send_response(status)
            for header, value in {
                "Content-Type": kind,
                "Content-Length": str(len(content)),
                **_HEADERS,
            }.items():
                self.send_header(header, value)
            self.end_headers()
            self.wfile.write(content)
        except ConnectionError:
            self.close_connection = True  # the page has gone on to another picture


def _json(value: dict[str, Any]) -> tuple[str, bytes]:
    return "application/json", json.dumps(value).encode()
