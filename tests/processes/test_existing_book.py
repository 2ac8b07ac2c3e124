"""The requests on the page about joining an existing book give the replies that it shows."""

import json
import os
import re
import shutil
import subprocess

from tests.support.api import ADMIN_KEY
from tests.support.required import need
from tests.support.server import ROOT

_BETWEEN = "\n--- next block ---\n"


def shortened(reply, shown):
    """The reply with only the fields that the page shows."""
    if isinstance(shown, dict):
        return {name: shortened(reply[name], value) for name, value in shown.items()}
    if isinstance(shown, list):
        return [shortened(item, example) for item, example in zip(reply, shown, strict=True)]
    return reply


def test_the_pages_requests_give_its_replies(start, tmp_path, sqlite_url):
    need(shutil.which("curl"), "curl is not installed")
    server = start("serve", database_url=sqlite_url).ready()
    page = (ROOT / "docs" / "existing-book.md").read_text().replace("http://127.0.0.1:8000", server.url)
    steps = re.findall(r"^```sh\n(.*?)^```\n(?:\n```json\n(.*?)^```)?", page, re.MULTILINE | re.DOTALL)
    script = f"printf %s '{_BETWEEN}'\n".join(commands for commands, _ in steps)
    environment = {**os.environ, "KEY": ADMIN_KEY, "no_proxy": "*"}
    done = subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    replies = [(output, shown) for output, (_, shown) in zip(done.stdout.split(_BETWEEN), steps, strict=True) if shown]
    assert len(replies) == 6
    for output, shown in replies:
        assert shortened(json.loads(output), json.loads(shown)) == json.loads(shown), output
