"""A small client for one sandbox clinic."""

import json
import secrets
import time
from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Any

import httpx

_CLINICS = Path(__file__).resolve().parent / "clinics"


def example_config(name: str) -> Any:
    return json.loads((_CLINICS / f"{name}.json").read_text(encoding="utf-8"))


class Sandbox:
    """Creates a clinic and waits for its tables. Any request that fails raises."""

    def __init__(self, client: httpx.Client, name: str, config: Any, now: datetime) -> None:
        self._client = client
        self._url = f"/v1/clinics/{name}-{secrets.token_hex(3)}"
        self.requests = 0
        self.sources: Counter[str] = Counter()
        self.send("PUT", "", config)
        self.set_clock(now)
        while not (policies := self.send("GET", "/policies"))["ready"]:
            if any(item["status"] == "failed" for item in policies["items"]):
                raise RuntimeError(f"A solve failed. See {self._url}/policies.")
            time.sleep(0.25)

    def send(self, method: str, path: str, body: Any = None) -> Any:
        response = self._client.request(method, self._url + path, json=body)
        self.requests += 1
        if not response.is_success:
            raise RuntimeError(f"{method} {path} got {response.status_code}: {response.text}")
        return response.json()

    def decide(self, path: str, body: Any = None) -> Any:
        """A POST whose reply has a decision."""
        reply = self.send("POST", path, body)
        self.sources[reply["decision"]["source"]] += 1
        return reply

    def set_clock(self, now: datetime) -> None:
        self.send("PUT", "/clock", {"now": now.isoformat()})

    def tally(self) -> str:
        sources = ", ".join(f"{count:,} from {source}" for source, count in self.sources.most_common())
        return f"{self.requests:,} requests, none failed; decisions: {sources}"
