import os

import psutil
import pytest

from app.kit.child import Caps, ChildError, run_in_child

WORK = "tests.support.child_work"


def children():
    return [child for child in psutil.Process().children() if WORK in " ".join(child.cmdline())]


def test_a_child_returns_its_result_and_reports_progress_at_low_priority():
    large, steps = os.urandom(3_000_000), []
    result = run_in_child(f"{WORK}:echo", [b"", large], Caps(30, 500, 1), progress=lambda *step: steps.append(step))
    assert result == [large, b"", str(min(19, os.nice(0) + 1)).encode()]
    assert steps == [(0.5, "half way")]


@pytest.mark.parametrize(
    ("work", "caps", "reason", "words"),
    [
        ("spin", Caps(0.3, 500, 0), "time_limit", "0.3 seconds"),
        ("hoard", Caps(30, 100, 0), "memory_limit", "100 MB"),
        ("refuse", Caps(30, 500, 0), "error", "ValueError: no such luck"),
        ("die", Caps(30, 500, 0), "killed", "signal 9"),
    ],
)
def test_a_child_that_fails_says_why_and_is_gone(work, caps, reason, words):
    with pytest.raises(ChildError, match=words) as failure:
        run_in_child(f"{WORK}:{work}", [], caps)
    assert failure.value.reason == reason
    assert children() == []


def test_a_child_can_be_cancelled():
    steps = []
    with pytest.raises(ChildError) as failure:
        run_in_child(
            f"{WORK}:spin",
            [],
            Caps(30, 500, 0),
            progress=lambda *step: steps.append(step),
            cancelled=lambda: bool(steps),
        )
    assert failure.value.reason == "cancelled"
    assert children() == []
