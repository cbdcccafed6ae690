"""`gridgraph serve`, and a client that sends it one request."""

import json
import multiprocessing
import os
import sys
import time
from pathlib import Path

import httpx
import psutil

from gridgraph.service import workers
from scripts.faults.children import Child, command_line
from scripts.faults.operations import Request
from scripts.faults.verdict import require


class Service:
    def __init__(self) -> None:
        self.token = ""
        self.process: psutil.Process | None = None

    def start(self) -> None:
        if self.process:
            return
        self._child = Child("serve", _serve)
        self.process = psutil.Process(self._child.process.pid)
        while not self._child.output.endswith("\n"):
            require(self._child.process.is_alive(), f"`serve` failed: {self._child.errors[-300:]}")
            time.sleep(0.05)
        self._url = json.loads(self._child.output)["url"]

    def kill(self) -> list[psutil.Process]:
        """Returns the processes that it had started."""
        self.process.suspend()  # Listing them takes longer than a step.
        orphans = self.process.children(recursive=True)
        self._child.kill()
        self.process = None
        return orphans

    def stop(self) -> None:
        if self.process:
            self.kill()

    def ports(self) -> set[int]:
        connections = self.process.net_connections("tcp") if self.process else []
        return {connection.laddr.port for connection in connections}

    def send(self, request: Request) -> Child:
        """It prints the answer, and succeeds once the request or its job has."""
        return Child(f"{request.method} {request.route}", lambda: self._see_through(request))

    def _see_through(self, request: Request) -> None:
        headers = {"Authorization": f"Bearer {self.token}"}
        files = {name: (Path(f).name, Path(f).read_bytes()) for name, f in request.files.items()}
        body = {"data": request.fields, "files": files} if files else {"json": request.fields}
        # With no TLS here, `verify` would only spend time on loading certificates.
        with httpx.Client(headers=headers, timeout=None, trust_env=False, verify=False) as client:
            try:
                answer = client.request(request.method, f"{self._url}/api/{request.route}", **body)
            except httpx.TransportError as error:
                sys.exit(f"no answer: {error}")
        if answer.is_error:
            sys.exit(answer.text)
        print(answer.text)
        if request.is_job:
            self._wait_for_job(answer.json()["id"])

    def _wait_for_job(self, job: str) -> None:
        """By the service's log, since asking the service would add steps."""
        while self.process.is_running():
            for line in self._child.errors.split("\n")[:-1]:
                if job in line and (event := json.loads(line))["event"] == "job ended":
                    sys.exit(None if event["state"] == "done" else line)
            time.sleep(0.02)
        sys.exit("the service is gone")


def _serve() -> None:
    os.environ["GRIDGRAPH_JOB_LEASE_SECONDS"] = "1"
    workers._processes()  # It sets what is preloaded, and only the first time.
    multiprocessing.set_forkserver_preload(["scripts.faults.in_worker"])
    command_line("serve --port 0 --workers 1", reports_steps=True)
