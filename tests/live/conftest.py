import concurrent.futures
import contextlib
import http.client
import json
import signal
from urllib.parse import urlsplit

import pytest
from processes import started, until
from toy import Toy

# The rule waits in every year while its `pause` is above zero.
RULE = """
import time

def rule(seen, *, catch, pause=0.0, weights=(1.0, 1.0)):
    time.sleep(pause)
    return catch * weights[0] / weights[1] * seen.recent_mean() / seen.reference_mean()
"""
MARKUP = "<img src=x onerror=alert(1)>"
CHANGES = {
    "code": RULE,
    "stock": {"mortality": [0.18, 0.22]},
    "procedure": {
        "description": MARKUP,
        "rule": {"function": "own.py:rule", "catch": {"cod": 60, "hake": 50}},
        "steps": {"fixed": {"start": 2011, "catches": [90, 95]}, "cap": {"maximum": 1000}},
    },
    "scenario": {
        "title": MARKUP,
        "replicates": 30,
        "checks": {
            "odd": {"function": "ratio", "band": [0.1, 0.9]},
            "low": {"function": "ratio", "band": [0.2, 1.0], "response": "cut", "cut": 0.1},
        },
        "objectives": {"healthy": {"at_least": 0.9}},
    },
}


class Served:
    def __init__(self, process, scenario):
        self.process = process
        self.scenario = scenario
        self.address = process.stdout.readline().split()[-1]
        self.port = urlsplit(self.address).port
        self.token = self.address.partition("token=")[2]

    def send(self, path, body=None, **headers):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            content = None if body is None else json.dumps(body)
            connection.request("GET" if body is None else "POST", path, content, {"X-Token": self.token} | headers)
            response = connection.getresponse()
            return response.status, json.loads(response.read())


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    """One server for all these tests. Ctrl-C must then end it cleanly, even in the middle of a long year."""
    scenario = Toy(tmp_path_factory.mktemp("meeting")).scenario(**CHANGES)
    with started("serve", scenario, "--no-browser") as process:
        served = Served(process, scenario)
        yield served
        with concurrent.futures.ThreadPoolExecutor() as pool:
            pool.submit(served.send, "/answer", {"candidate": {"procedure": "mp", "values": {"rule.pause": 100}}})
            until(lambda: served.send("/progress")[1]["share"] == 0)
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=30)
        assert process.returncode == 0
        assert "Traceback" not in errors
