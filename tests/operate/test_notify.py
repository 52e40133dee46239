import base64
import json
from http.server import BaseHTTPRequestHandler

import pytest

from ashradar.operate.alerts.channels import check_alerts, send_test_alert
from ashradar.settings.service import IngestSettings

SECRET = "hunter2secret"


def test_a_person_gets_the_words_and_the_picture_and_the_address_stays_secret(hooked, serve):
    pytest.importorskip("apprise")
    received, answer = [], [500]

    class Chat(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(answer[0])
            self.end_headers()

    address = f"json://duty:{SECRET}@{serve(Chat)}/{SECRET}"
    hooked.configure(on_change=hooked.hook, notify=[address], notify_kinds=["state"])
    hooked.deliver(2)
    said = hooked("ingest", "--report", "--debug", plots=True).stderr
    assert "address 1: the service did not take the message" in said
    assert len(hooked.alerts()) == 1, "one channel's failure holds up no other"
    said += hooked("status", "--json", status=1).stdout
    stored = b"".join(path.read_bytes() for path in hooked.out.rglob("*") if path.is_file())
    assert SECRET not in said + stored.decode("latin-1") + json.dumps(hooked.alerts())

    answer[0] = 200
    received.clear()
    hooked("ingest", plots=True)
    (message,) = received
    assert message["title"] == "[SIMULATED] Testfell: eruption"
    assert message["message"] == hooked.alerts()[0]["summary"]
    assert base64.b64decode(message["attachments"][0]["base64"]).startswith(b"\x89PNG")


def test_an_address_that_is_not_understood_is_named_by_its_number():
    pytest.importorskip("apprise")
    (problem,) = check_alerts(IngestSettings(notify=f"no-such-service://{SECRET}"))
    assert ("address 1" in problem, SECRET in problem) == (True, False)


def test_a_mistake_beside_an_address_does_not_print_it(desk):
    desk.configure(notify=[[f"json://{SECRET}@127.0.0.1"]])
    assert SECRET not in desk("ingest", status=2).stderr


def test_the_command_is_checked_and_can_be_sent_a_test(tmp_path):
    script = tmp_path / "page"
    settings = IngestSettings(on_change=[str(script), str(tmp_path / "told")])
    assert "no such command" in check_alerts(settings)[0]
    script.write_bytes(b'#!/bin/sh\r\ncat > "$1"')
    assert "not an executable" in check_alerts(settings)[0]
    script.chmod(0o755)
    assert "first line" in check_alerts(settings)[0]
    script.write_bytes(b'#!/bin/sh\ncat > "$1"')
    assert (check_alerts(settings), send_test_alert(settings)) == ([], {"on_change": None})
    assert json.loads((tmp_path / "told").read_text())["state"] == "test"
