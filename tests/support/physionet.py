"""A mock PhysioNet server on the loopback interface, with injectable faults."""

import hashlib
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote


class PhysioNet(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files = {}
        # By file name, what goes wrong in each of the next requests: a status, or a word below.
        self.faults = defaultdict(list)
        self.asked = []  # each request's file name and first byte

    def publish(self, folder, files):
        self.files |= {f"/{folder}/{path}": content for path, content in files.items()}
        lines = [f"{hashlib.sha256(data).hexdigest()} {path}\n" for path, data in files.items()]
        self.files[f"/{folder}/SHA256SUMS.txt"] = "".join(lines).encode()

    def starts(self, name):
        return [start for asked, start in self.asked if asked == name]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path, server = unquote(self.path), self.server
        name = path.rpartition("/")[2]
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        server.asked.append((name, start))
        fault = server.faults[name].pop(0) if server.faults[name] else None
        content = server.files.get(path)
        if fault == "hang up":
            return
        if content is None or isinstance(fault, int):
            self.send_error(fault or 404)
            return
        start = {"ignore range": 0, "wrong range": start + 1}.get(fault, start)
        if start and start >= len(content):
            self.send_error(416)
            return
        body = content[start:][::-1] if fault == "garble" else content[start:]
        self.send_response(206 if start else 200)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(content) - 1}/{len(content)}")
        if fault != "no length":
            self.send_header("Content-Length", len(body))
        self.end_headers()
        self.wfile.write(body[: 1 << 16] if fault == "cut" else body)

    def log_message(self, *_):
        pass
