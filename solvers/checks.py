"""Checks that the problems share."""

import math


def require_amounts(**amounts: float) -> None:
    for name, amount in amounts.items():
        if not 0 <= amount < math.inf:
            raise ValueError(f"{name} must be finite and not negative, but is {amount}.")
