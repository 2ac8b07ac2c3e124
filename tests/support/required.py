"""Tools that some tests need."""

import os

import pytest


def need(found, reason):
    """Skips without the tool. `.ci/run` installs them all and sets REQUIRE_TEST_TOOLS, which makes that a failure."""
    if not found:
        (pytest.fail if os.environ.get("REQUIRE_TEST_TOOLS") else pytest.skip)(reason)
    return found
