"""Talks to the toy dashboard as assets/jobs.js does."""

import requests

from tests.hosting.processes import wait_for


class Client:
    """One browser: it has its own cookie."""

    def __init__(self, server):
        self.url = server.url
        self.session = requests.Session()
        self.session.trust_env = False

    def send(self, method, path, **options):
        return self.session.request(method, f"{self.url}/{path}", timeout=60, **options)

    def start(self, **request):
        return self.send("POST", "jobs/toy", json=request).json()

    def poll(self, job):
        return self.send("GET", f"jobs/toy/{job['id']}").json()

    def cancel(self, job):
        self.send("DELETE", f"jobs/toy/{job['id']}")

    def wait(self, job, condition=lambda state: "id" not in state):
        if "id" not in job:
            return job
        return wait_for(lambda: condition(state := self.poll(job)) and state)

    def running(self, job):
        return self.wait(job, lambda state: state["total"])

    def run(self, **request):
        return self.wait(self.start(**request))

    def upload(self, data):
        return self.send("POST", "upload", data=data)

    def echo(self, text):
        body = {
            "output": "echo.children",
            "outputs": {"id": "echo", "property": "children"},
            "inputs": [{"id": "text", "property": "value", "value": text}],
            "changedPropIds": ["text.value"],
        }
        return self.send("POST", "_dash-update-component", json=body)
