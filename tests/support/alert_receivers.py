"""A Mosquitto broker and a web server on loopback, and what arrives at them."""

import getpass
import json
import shutil
import socket
import ssl
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.requirements import need
from tests.support.waiting import wait_until

HOST = "127.0.0.1"
PASSWORD = "sésame-4711"


def program(name):
    folders = [Path(sys.prefix, "mosquitto", each) for each in ("sbin", "bin")]
    found = [shutil.which(name, path=folder) for folder in (*folders, None)]
    need(any(found), f"{name}: run `make setup`")
    return next(filter(None, found))


def make_certificate(folder):
    """Return a self-signed certificate for HOST. Its key is in the same file."""
    path = folder / "loopback.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    names = ["-subj", "/CN=test", "-addext", f"subjectAltName=IP:{HOST}"]
    command = [program("openssl"), *request.split(), *names, "-keyout", "-"]
    path.write_bytes(subprocess.run(command, check=True, capture_output=True).stdout)
    return path


def reserve_port():
    """Return a socket that refuses connections. A server of ours may still listen at its port."""
    held = socket.socket()
    held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    held.bind((HOST, 0))
    return held


class Mosquitto:
    """The user `monitor` may do anything, and `reader` only read. Sessions outlast a restart."""

    def __init__(self, folder, certificate):
        self._held = [reserve_port(), reserve_port()]
        self.port, self.tls_port = (each.getsockname()[1] for each in self._held)
        self.url = f"mqtt://monitor@{HOST}:{self.port}"
        self._folder, self._process = folder, None
        (folder / "users").touch(0o600)
        for user in ("monitor", "reader"):
            command = [program("mosquitto_passwd"), "-b", folder / "users", user, PASSWORD]
            subprocess.run(command, check=True)
        (folder / "rights").write_text("user monitor\ntopic #\nuser reader\ntopic read #\n")
        (folder / "mosquitto.conf").write_text(
            f"user {getpass.getuser()}\npassword_file users\nacl_file rights\npersistence true\n"
            f"listener {self.port} {HOST}\nlistener {self.tls_port} {HOST}\n"
            f"certfile {certificate}\nkeyfile {certificate}\n"
        )

    def start(self):
        log = self._folder / "log"
        with log.open("wb") as file:
            command = [program("mosquitto"), "-c", "mosquitto.conf"]
            self._process = subprocess.Popen(command, cwd=self._folder, stderr=file)
        wait_until(lambda: " running" in log.read_text() or self._process.poll() is not None)
        assert self._process.poll() is None, log.read_text()

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def close(self):
        self.stop()
        for each in self._held:
            each.close()

    @contextmanager
    def subscribed(self, topic, session=""):
        """Yield a list that gains the messages as they arrive."""
        arrived, ready = [], threading.Event()
        client = Client(CallbackAPIVersion.VERSION2, session, clean_session=not session)
        client.username_pw_set("reader", PASSWORD)
        client.on_message = lambda _, __, message: arrived.append(json.loads(message.payload))
        client.on_subscribe = lambda *_: ready.set()
        client.connect(HOST, self.port)
        client.subscribe(topic, 1)
        client.loop_start()
        try:
            assert ready.wait(60)
            yield arrived
        finally:
            client.disconnect()
            client.loop_stop()

    def retained(self, topic):
        with self.subscribed(topic) as arrived:
            return wait_until(lambda: arrived)[-1]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        server.tried.append((self.path, self.headers, body))
        status = server.answer(body)
        if status == 200:
            server.taken.append(body)
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def web_server(certificate=None):
    """`answer` gives a body's status. `tried` has all requests, `taken` the accepted bodies."""
    with ThreadingHTTPServer((HOST, 0), _Handler) as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        server.tried, server.taken, server.answer = [], [], lambda body: 200
        server.url = f"http{'s' * bool(certificate)}://{HOST}:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield server
        finally:
            server.shutdown()


def kinds(alerts):
    """Return each alert's kind, and its cause if it has one."""
    return [" ".join(filter(None, [each["kind"], each["cause"]])) for each in alerts]
