"""Ids of stored things."""

import secrets
import time


def new_id() -> str:
    """32 hex digits: the time, so that indexes grow at one end, then 80 random bits."""
    return f"{time.time_ns() // 1_000_000:012x}{secrets.token_hex(10)}"
