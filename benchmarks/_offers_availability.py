"""The availability bound: like the choice-based LP, but a slot can be shown only while it is free.

The LP sells each slot once on average, yet shows it to the last caller as often as to the first. Here a caller
of kind k pays a fee μ_tk(o) ≥ 0 for each option o that they are shown in period t. With v_T = 0,

    v_t(s) = v_t+1(s) + Σ_k λ_k Σ over the options o that cover slot s of μ_tk(o) / (o's slots)
    a_tk   = max over all offers Q of [ what Q earns above the prices v_t+1, less its fees ]

An offer from the free slots S pays no more in fees than S collects, so by induction on Bellman's equation
V_t(S) ≤ Σ_{s in S} v_t(s) + Σ_{u ≥ t} Σ_k λ_k a_uk, whatever the fees. Subgradient steps with a local search
find good fees, and the bound is then worked out with every a exact, so a poor search can only loosen it.

Fees are constant over a stage of periods. There v is linear in t and a is convex in v, so the mean of a at the
stage's two ends is at least its mean over the stage. Physicians who are alike share their fees and prices.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.sparse import coo_array, csr_array, vstack

from solvers.offers import Problem
from solvers.offers._bound import shared_rows
from solvers.offers._grid import DayGrid, Floats, Ints

_OFFERS = 4
_STAGES = 12
_STEPS = 1000


class _Options(NamedTuple):
    """[kind of caller, option]. Option 0 and the padding show nothing."""

    weights: Floats
    earnings: Floats
    copies: Ints
    """How many physicians have this option."""


def availability_bound(problem: Problem) -> float:
    """No policy's expected revenue is higher."""
    if (problem.max_offers or problem.slot_count) > _OFFERS:
        raise ValueError(f"The search tries every offer, so max_offers may be at most {_OFFERS}.")
    options, shares, covers, capacity = _options(DayGrid(problem))
    edges = np.unique(np.linspace(0, problem.periods, _STAGES + 1).round())
    periods = np.diff(edges)[:, None]
    callers = (periods * shares * problem.requests / problem.periods)[:, :, None]
    fees = np.zeros((len(periods), *options.weights.shape))
    spread = csr_array(covers / np.maximum(covers.sum(axis=1), 1)[:, None])

    def prices() -> tuple[Floats, Floats]:
        """[stage, row]: the price at the stage's start, and its fall over the stage."""
        fall = (callers * fees * options.copies).reshape(len(fees), -1) @ spread / capacity
        return fall[::-1].cumsum(axis=0)[::-1], fall

    def margins(slot_prices: Floats) -> Floats:
        return np.ascontiguousarray(options.earnings - (slot_prices @ covers.T).reshape(fees.shape))

    rng, offers = np.random.default_rng(0), np.zeros((*fees.shape[:2], _OFFERS), dtype=np.intp)
    for step in options.earnings.max() * np.geomspace(8e-3, 3e-5, _STEPS):
        start, fall = prices()
        now = margins(start - fall * (1 + 1 / periods) / 2)
        shown = _search(options, now, fees, problem.decline_odds, offers, rng)
        pulls = shown * options.weights
        odds = pulls / (pulls.sum(axis=2, keepdims=True) + problem.decline_odds)
        sold = (callers * odds).reshape(len(fees), -1) @ covers / capacity
        free = (1 - sold.cumsum(axis=0) + sold * (1 + 1 / periods) / 2) @ spread.T
        fees += step * (shown / options.copies - free.reshape(fees.shape))
        fees *= (fees > 0) & (options.weights > 0)

    start, fall = prices()
    ends = [_best(options, margins(start - part), fees, problem.decline_odds) for part in (fall / periods, fall)]
    return float(capacity @ start[0] + (callers[:, :, 0] * np.mean(ends, axis=0)).sum())


def _options(day: DayGrid) -> tuple[_Options, Floats, csr_array, Ints]:
    """Also each kind's share of the callers, the rows that each option covers, and each row's slots."""
    row_of, capacity, wishes = shared_rows(day)
    rows, nearness, kinds = row_of.ravel(), day.time_weights(day.times), []
    for visit, visit_share in zip(day.visits, day.visit_shares, strict=True):
        starts = np.flatnonzero(day.openings(day.exists, visit))
        for wanted in np.flatnonzero(wishes):
            own = starts // day.shape[1] == wanted
            _, firsts, copies = np.unique(2 * rows[starts] + own, return_index=True, return_counts=True)
            cells = starts[firsts]
            for near, time_share in zip(nearness, day.time_shares, strict=True):
                weights = day.physician_weights[wanted] * near
                columns = weights.ravel()[cells], day.earnings(visit, weights).ravel()[cells], copies
                needs = rows[cells[:, None] + np.arange(visit.slots)]
                kinds.append((visit_share * wishes[wanted] * time_share, columns, needs))

    shape = len(kinds), 1 + max(len(needs) for _, _, needs in kinds)
    options, covers = _Options(np.zeros(shape), np.zeros(shape), np.full(shape, _OFFERS)), []
    for kind, (_, columns, needs) in enumerate(kinds):
        for table, column in zip(options, columns, strict=True):
            table[kind, 1 : 1 + len(column)] = column
        places = np.arange(1, 1 + len(needs)).repeat(needs.shape[1]), needs.ravel()
        covers.append(coo_array((np.ones(needs.size), places), shape=(shape[1], len(capacity))))
    return options, np.array([share for share, _, _ in kinds]), vstack(covers, format="csr"), capacity


@njit(error_model="numpy")  # type: ignore[untyped-decorator]
def _search(
    options: _Options, margins: Floats, fees: Floats, decline: float, offers: Ints, rng: np.random.Generator
) -> Floats:
    """Improves each of `offers` by swaps, from itself and from one random option. Returns each option's count."""
    shown, trial = np.zeros(fees.shape), np.zeros(_OFFERS, np.intp)
    for stage, kind in np.ndindex(fees.shape[:2]):
        weight, copies, fee = options.weights[kind], options.copies[kind], fees[stage, kind]
        earned, offer, best = weight * margins[stage, kind], offers[stage, kind], -np.inf
        for fresh in (False, True):
            for place in range(_OFFERS):
                trial[place] = 0 if fresh else offer[place]
            if fresh:
                trial[-1] = int(rng.random() * len(weight))
            worth = -np.inf
            for turn in range(_OFFERS + 1):
                a, b, c = trial[(turn + 1) % 4], trial[(turn + 2) % 4], trial[(turn + 3) % 4]
                gain, pull = earned[a] + earned[b] + earned[c], decline + weight[a] + weight[b] + weight[c]
                paid = fee[a] + fee[b] + fee[c]
                for new in range(len(weight)):
                    better = gain + earned[new] > (worth + paid + fee[new]) * (pull + weight[new])
                    if better and (new == a) + (new == b) + (new == c) < copies[new]:
                        worth, trial[turn % 4] = (gain + earned[new]) / (pull + weight[new]) - paid - fee[new], new
            if worth > best:
                best = worth
                for place in range(_OFFERS):
                    offer[place] = trial[place]
        for option in offer:
            shown[stage, kind, option] += 1
    return shown


def _best(options: _Options, margins: Floats, fees: Floats, decline: float) -> Floats:
    """[stage, kind]: the best offer's worth less its fees, exactly.

    Every option of a best offer has a margin of at least the offer's worth, so one with no less weight, no less
    margin and no more fee can take its place. An option with four such rivals before it is never needed.
    """
    worths = np.zeros(fees.shape[:2])
    for stage, kind in np.ndindex(worths.shape):
        merits = np.array([options.weights[kind], margins[stage, kind], -fees[stage, kind]])
        order = np.lexsort(-merits)
        merits, copies = merits[:, order], options.copies[kind, order]
        rivals = np.triu((merits[:, :, None] >= merits[:, None]).all(axis=0), 1)
        needed = (copies @ rivals < _OFFERS) & (merits[0] > 0)
        weight, margin, less_fee = np.pad(merits[:, needed], ((0, 0), (1, 0)))
        copies = np.append(_OFFERS, copies[needed])
        worths[stage, kind] = _best_of_four(weight, weight * margin, -less_fee, copies, decline)
    return worths


@njit(error_model="numpy")  # type: ignore[untyped-decorator]
def _best_of_four(weight: Floats, earned: Floats, fee: Floats, copies: Ints, decline: float) -> float:
    best = 0.0
    for a in range(len(weight)):
        for b in range(a + (copies[a] <= 1), len(weight)):
            for c in range(b + (copies[b] <= 1 + (a == b)), len(weight)):
                gain, pull = earned[a] + earned[b] + earned[c], decline + weight[a] + weight[b] + weight[c]
                paid = fee[a] + fee[b] + fee[c]
                for d in range(c + (copies[c] <= 1 + (a == c) + (b == c)), len(weight)):
                    best = max(best, (gain + earned[d]) / (pull + weight[d]) - paid - fee[d])
    return best
