"""A fake of Otii's TCP server, on the loopback, written from its client's documentation."""

import json
import socketserver
import threading
import time
from contextlib import contextmanager, suppress

import numpy as np

RATE_HZ = 4000
PERIOD, PULSE = 20, 2  # in samples
ACTIVE_A = 0.012


class Refusal(Exception):
    pass


class OtiiServer:
    """An Arc on a board that computes for a tenth of the time. A method answers each command."""

    def __init__(self, clock=time):
        self.clock = clock
        self.requests = []
        self.devices = [{"device_id": "Arc1", "name": "Arc", "type": "Arc"}]
        self.main = self.logged_in = self.licence_free = True
        self.sleeping_a = lambda times_s: np.full(len(times_s), 0.002)
        self.lost = range(0)  # samples
        self.before_each = lambda command: True  # it hangs up on False
        self.recording = False

    def answer(self, request):
        self.requests.append(request)
        reply = {"cmd": request["cmd"], "trans_id": request["trans_id"]}
        try:
            data = getattr(self, request["cmd"])(**request.get("data", {}))
        except Refusal as refusal:
            return {**reply, "type": "error", "errorcode": str(refusal), "data": request["data"]}
        return {**reply, "type": "response", "data": data}

    def otii_is_logged_in(self):
        return {"logged_in": self.logged_in}

    def otii_login(self, username, password):
        raise Refusal("Could not login")

    def otii_get_licenses(self):
        licence = {"id": 1, "type": "Automation", "available": self.licence_free}
        return {"licenses": [{**licence, "reserved_to": ""}]}

    def otii_reserve_license(self, license_id):
        self.licence_free = False

    def otii_return_license(self, license_id):
        self.licence_free = True

    def otii_get_devices(self, timeout):
        return {"devices": self.devices}

    def otii_get_active_project(self):
        return {"project_id": 1}

    def arc_get_main(self, device_id):
        return {"value": self.main}

    def arc_enable_channel(self, device_id, channel, enable):
        assert channel in ("mc", "i1")

    def project_start_recording(self, project_id):
        assert not self.recording
        self.recording, self.started_s = True, self.clock.monotonic()

    def project_stop_recording(self, project_id):
        self.recording = False

    def project_get_last_recording(self, project_id):
        return {"recording_id": 1, "name": "Recording 1"}

    def recording_get_channel_data_count(self, recording_id, device_id, channel):
        samples = int((self.clock.monotonic() - self.started_s) * RATE_HZ) + 1
        return {"count": samples if channel == "mc" else 2 * (samples // PERIOD + 1)}

    def recording_get_channel_data(self, recording_id, device_id, channel, index, count):
        indices = np.arange(index, index + count)
        if channel == "i1":
            times_s = (indices // 2 * PERIOD + indices % 2 * PULSE) / RATE_HZ
            changes = zip(times_s.tolist(), (indices % 2 == 0).tolist(), strict=True)
            return {"values": [{"timestamp": t, "value": level} for t, level in changes]}
        values = np.where(indices % PERIOD < PULSE, ACTIVE_A, self.sleeping_a(indices / RATE_HZ))
        return {
            "timestamp": index / RATE_HZ,
            "interval": 1 / RATE_HZ,
            "values": np.where(np.isin(indices, self.lost), None, values).tolist(),
        }


@contextmanager
def serving(otii):
    """Yield the value of `--meter` that reaches this server."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            with suppress(ConnectionError):
                self.send({"type": "information", "info": "connected", "data": {}})
                for request in map(json.loads, self.rfile):
                    if not otii.before_each(request["cmd"]):
                        return
                    self.send(otii.answer(request))

        def send(self, message):
            self.wfile.write(json.dumps(message).encode() + b"\r\n")

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        try:
            yield f"otii:127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()
