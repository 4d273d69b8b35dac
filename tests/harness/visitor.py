"""A visitor with no browser, who makes the requests that the page makes."""

import base64
import json
import re
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlencode

import numpy as np

from tests.harness.servers import PATIENCE

Json = dict[str, Any]


class Visitor:
    def __init__(self, url: str):
        self._connection = HTTPConnection(url.removeprefix("http://"), timeout=PATIENCE)
        self._page = re.findall(r'"end_id": ?"([^"]+)"', self.fetch("/")[1].decode())[0]
        self._job: Json = {}
        self.stages: list[str] = []
        self.orders = 0

    def fetch(self, path: str, body: bytes | None = None, headers: Json | None = None) -> tuple[int, bytes]:
        self._connection.request("GET" if body is None else "POST", path, body, headers or {})
        response = self._connection.getresponse()
        self.headers = response.headers
        return response.status, response.read()

    def upload(self, name: str, content: bytes) -> str:
        """Return the query that shows the file."""
        return self.fetch("/upload", content, {"X-File-Name": name})[1].decode().partition("?")[2]

    def _call(self, source: str, value: Any, target: str, **query: str) -> Json:
        body = {
            "output": f"{target}.data",
            "outputs": {"id": target, "property": "data"},
            "inputs": [{"id": source, "property": "data", "value": value}],
            "changedPropIds": [f"{source}.data"],
        }
        path = "/_dash-update-component?" + urlencode({"endId": self._page, **query})
        status, content = self.fetch(path, json.dumps(body).encode(), {"Content-Type": "application/json"})
        if status != 200:
            raise RuntimeError(f"The server answered {status}: {content[:200]!r}")
        return dict(json.loads(content))

    def ask(self, question: Any) -> Json:
        return dict(self._call("question", question, "picture")["response"]["picture"]["data"])

    def order(self, order: Any) -> None:
        """Start a job in the place of any that is running."""
        self.orders += 1
        old = {"oldJob": self._job["job"]} if self._job else {}
        started = self._call("lane-0-order", order, "lane-0-answer", **old)
        self._job = {name: started[name] for name in ("cacheKey", "job")}

    def poll(self) -> Json | None:
        reply = self._call("lane-0-order", None, "lane-0-answer", **self._job)
        self.stages += [status["stage"] for status in reply.get("progress", {}).values()]
        if "response" not in reply:
            return None
        self._job = {}
        return dict(reply["response"]["lane-0-answer"]["data"])

    def wait(self) -> Json:
        while (answer := self.poll()) is None:
            pass
        return answer

    def see(self, query: str, view: str = "explore") -> Json:
        """Run the jobs that a view needs, one by one, and return its picture."""
        failures: Json = {}
        while (picture := self.ask({"view": view, "query": query, "failures": failures})).get("needed"):
            self.order(job := picture["needed"][0])
            if error := self.wait()["error"]:
                failures[job["key"]] = error
        return picture


def flat_points(picture: Json) -> np.ndarray:
    trace = picture["figures"]["flat"]["data"][0]
    return np.column_stack([np.frombuffer(base64.b64decode(trace[axis]["bdata"]), "<f4") for axis in "xy"])
