import os
from pathlib import Path

import httpx
import pytest

from examples.replay_morning import replay_morning
from tests.support.api import ADMIN_KEY


@pytest.mark.skipif(not os.environ.get("SLOTWISE_DATA_DIR"), reason="SLOTWISE_DATA_DIR is not set")
def test_the_morning_replay_is_decided_by_policy(start, sqlite_url):
    server = start("serve", database_url=sqlite_url).ready()
    headers = {"Authorization": f"Bearer {ADMIN_KEY}"}
    with httpx.Client(base_url=server.url, headers=headers, timeout=60, trust_env=False) as client:
        report = replay_morning(client, Path(os.environ["SLOTWISE_DATA_DIR"]))
    assert "from policy" in report and "fallback" not in report
    assert "appointment: " in report and "walk_in: " in report
