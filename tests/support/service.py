"""`gridgraph serve` in a process of its own, on a free loopback port."""

import json
import os
import subprocess
import sys
import time
import uuid
from urllib.parse import quote

import httpx

from gridgraph.store import users


def path(*parts):
    """`path("runs", "a/b")` is `/api/runs/a%2Fb`."""
    return "/api/" + "/".join(quote(str(part), safe="") for part in parts)


def wait_until(condition, seconds=180, pause=0.05):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(pause)
    return value


class Client(httpx.Client):
    """One user's connection. It has their `name` and `token`."""

    def __init__(self, url, name=None, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        super().__init__(base_url=url, headers=headers, timeout=180, trust_env=False)
        self.name, self.token = name, token

    def json(self, *parts, **parameters):
        response = self.get(path(*parts), params=parameters)
        assert response.status_code == 200, response.text
        return response.json()

    def upload(self, filename, content, **form):
        return self.post("/api/grids", files={"file": (filename, content)}, data=form)

    def query(self, cypher, **parameters):
        return self.post("/api/query", json={"cypher": cypher, "parameters": parameters})

    def ended(self, response):
        """The job that this response accepted, once it has ended."""
        assert response.status_code == 202, response.text

        def if_ended():
            job = self.json("jobs", response.json()["id"])
            return job["state"] not in ("queued", "running") and job

        return wait_until(if_ended)

    def result(self, response):
        job = self.ended(response)
        assert job["state"] == "done", job
        return job["result"]


class Service:
    """`with Service(workspace, folder) as service:` gives `service.url` and `service.user(role)`.

    Keywords are limits, such as `query_rows=5`. Services on one database share their jobs.
    """

    def __init__(self, workspace, folder, *arguments, env=None, **limits):
        self._workspace, self._clients = workspace, []
        self._log = folder / f"service-{uuid.uuid4().hex[:8]}.log"
        settings = {f"GRIDGRAPH_{name.upper()}": str(value) for name, value in limits.items()}
        command = [sys.executable, "-m", "gridgraph", "serve", "--port", "0", "--json"]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, *map(str, arguments)],
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | settings | (env or {}),
            )
        announced = self.process.stdout.readline()
        assert announced, self._log.read_text()
        self.url = json.loads(announced)["url"]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for client in self._clients:
            client.close()
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()
            self.process.stdout.close()

    def user(self, role="viewer", name=None):
        """A new user's client."""
        name = name or f"{role}-{uuid.uuid4().hex[:8]}"
        return self.client(users.add(self._workspace._database, name, role, "test")["token"], name)

    def client(self, token=None, name=None):
        self._clients.append(Client(self.url, name, token))
        return self._clients[-1]

    def log(self, event=None):
        lines = self._log.read_text().split("\n")[:-1]
        records = [json.loads(line) for line in lines if line.startswith("{")]
        return [record for record in records if event in (None, record["event"])]
