"""A webhook receiver on loopback."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from tests.support.server import wait_until


class Message(NamedTuple):
    headers: dict
    body: bytes
    at: float

    @property
    def event(self):
        return json.loads(self.body)["data"]


class Receiver:
    """Answers with `status` and `headers`. While `answering` is clear, it takes requests and hangs."""

    def __init__(self):
        self.status, self.headers, self.messages = 204, {}, []
        self.answering = threading.Event()
        self.answering.set()
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"

            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("content-length", 0)))
                status, headers = receiver.status, receiver.headers
                received = {name.lower(): text for name, text in self.headers.items()}
                receiver.messages.append(Message(received, body, time.monotonic()))
                receiver.answering.wait(120)
                self.send_response(status)
                for name, value in {**headers, "Content-Length": "0"}.items():
                    self.send_header(name, value)
                self.end_headers()

            do_GET = do_POST

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._server.handle_error = lambda *arguments: None  # A sender that is killed hangs up.
        self.host = f"127.0.0.1:{self._server.server_port}"
        self.url = f"http://{self.host}/slotwise"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def wait_for(self, count, seconds=60):
        wait_until(lambda: len(self.messages) >= count, seconds)
        return self.messages

    def close(self):
        self.answering.set()
        self._server.shutdown()
        self._server.server_close()
