"""A workbench in a thread of the test's process, and an archive of the test's own."""

import json
import shutil
from contextlib import ExitStack
from http.client import HTTPConnection
from threading import Thread
from urllib.parse import urlencode, urlsplit

import pytest

from gcxgc_db import Archive
from gcxgc_db.web.server import Workbench


class Client:
    """Asks a workbench as its own pages do, unless a test gives other headers."""

    def __init__(self, address):
        self.address = address
        self.host, self.port = urlsplit(address).hostname, urlsplit(address).port
        self.origin = f"http://{self.host}:{self.port}"
        self.token = address.rpartition("=")[2]

    def send(self, method, path, body=None, **headers):
        usual = {"Cookie": f"gcxgc-{self.port}={self.token}", "Origin": self.origin}
        given = usual | {name.replace("_", "-"): value for name, value in headers.items()}
        connection = HTTPConnection(self.host, self.port, timeout=300)
        try:
            connection.request(method, path, body, {name: value for name, value in given.items() if value})
            answer = connection.getresponse()
            answer.body = answer.read()
        finally:
            connection.close()
        answer.text = answer.body.decode(errors="replace")
        return answer

    def get(self, path, /, **query):
        return self.send("GET", f"{path}?{urlencode(query)}")

    def post(self, action, **values):
        return self.send("POST", f"/api/{action}", json.dumps(values))

    def json(self, what, **query):
        answer = self.get(f"/api/{what}", **query)
        assert answer.status == 200, answer.text
        return json.loads(answer.body)


@pytest.fixture(scope="session")
def client_of():
    return Client


@pytest.fixture
def serve():
    """Starts a workbench on an archive's location, and gives a client for it."""
    with ExitStack() as stack:

        def start(location, **options):
            workbench = Workbench(stack.enter_context(Archive(location)), str(location), 0, **options)
            (thread := Thread(target=workbench.run)).start()
            stack.callback(thread.join)
            stack.callback(workbench.stop)
            return Client(workbench.address)

        yield start


@pytest.fixture
def lab_file(processed_file, tmp_path):
    return shutil.copy(processed_file, tmp_path / "lab.db")


@pytest.fixture
def lab(lab_file):
    """The small study, processed, on SQLite only."""
    with Archive(lab_file) as archive:
        yield archive


@pytest.fixture(scope="session")
def clear(processed_file, small_study):
    """The strongest constituent that stands alone and decays slowly: its number, and its index in the truth."""
    truth = small_study
    fit = truth.is_native & (truth.share > 0.999) & (truth.dt50_days > 8) & (truth.dt50_days < 28)
    index = int((truth.snr * fit).argmax())
    with Archive(processed_file) as archive:
        groups = archive.groups("small")
    distance = (((groups[["rt1_min", "rt2_s"]] - truth.points[index]) / truth.sigmas[index]) ** 2).sum(axis=1)
    assert fit[index] and distance.min() < 1
    return int(groups["constituent_id"][distance.idxmin()]), index
