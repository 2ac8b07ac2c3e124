"""The paper's daily integer program (its equations 10 and 11), for any table of prices.

Like requests form a group, and a[g, n] of group g go to day n. Each day's convex cost is a set of segments
that fill in order, the cheapest first, and whose lengths add up to its free slots.
"""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

import highspy
import numpy as np

from solvers.clinic.day_sheet import DaySheet
from solvers.priority_booking._open_days import cost_scale
from solvers.priority_booking._prices import curve_rise
from solvers.priority_booking.policy import DaysAhead, Request
from solvers.priority_booking.priced import DayPrices, PricedPolicy

_MOST_CHOICES = 10_000
"""Pairs of group and day. A larger program would not finish in the time that a request can give it."""
_SEGMENTS = 24


def lateness_weight(policy: PricedPolicy, request: Request, lead: int) -> float:
    """What puts a late day behind every on-time day, for a policy that promises so."""
    if not policy.never_late or not 0 < policy.days_left(request) < lead:
        return 0.0
    return 100 * cost_scale(policy.problem) * (len(policy.problem.priorities) - request.priority)


def choose_days(
    policy: PricedPolicy, requests: Mapping[int, Request], book: DaysAhead, seconds: float
) -> dict[int, int]:
    """Each request's lead, the first of a group going earliest; nothing if no plan was found in time."""
    problem = policy.problem
    groups: dict[Request, list[int]] = defaultdict(list)
    for index, request in requests.items():
        waited = min(request.waited_days, problem.priorities[request.priority].target_days)
        groups[request._replace(waited_days=waited, earliest_lead=max(1, request.earliest_lead))].append(index)
    days = list(policy.open_days(book, 1, problem.horizon_days))
    if len(groups) * len(days) > _MOST_CHOICES:
        return {}

    unit = cost_scale(problem) / 100
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("time_limit", seconds)
    highs.setOptionValue("mip_rel_gap", 1e-6)
    for members in groups.values():
        highs.addRow(len(members), len(members), 0, [], [])
    wanted = sum(policy.slots(request) for request in requests.values())
    choices: dict[int, tuple[Request, int]] = {}
    for lead, prices, sheet in days:
        load_row = highs.getNumRow()
        senior_row = load_row + 1
        highs.addRow(0, 0, 0, [], [])
        highs.addRow(0, sum(column.free.bit_count() for column in sheet.columns if column.senior), 0, [], [])
        for length, price in _segments(prices, sheet, wanted):
            highs.addCol(price / unit, 0, length, 1, [load_row], [-1])
        for number, (request, members) in enumerate(groups.items()):
            if lead < request.earliest_lead or not policy.place(request, sheet):
                continue
            visit = problem.visit_types[request.visit_type]
            slots = policy.slots(request)
            cost = prices.visit[request.visit_type] * (slots / visit.slots) + lateness_weight(policy, request, lead)
            cost += policy.late_costs[request.priority][max(0, lead - policy.days_left(request))]
            choices[highs.getNumCol()] = request, lead
            uses = [1, slots, slots * visit.needs_senior]
            highs.addCol(cost / unit + 1e-5 * lead, 0, len(members), 3, [number, load_row, senior_row], uses)
    highs.changeColsIntegrality(len(choices), list(choices), [highspy.HighsVarType.kInteger] * len(choices))
    highs.run()
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return {}

    counts = highs.getSolution().col_value
    unplaced = {request: iter(members) for request, members in groups.items()}
    return {
        next(unplaced[request]): lead
        for column, (request, lead) in choices.items()
        for _ in range(round(counts[column]))
    }


def _segments(prices: DayPrices, sheet: DaySheet, wanted: int) -> list[tuple[int, float]]:
    """The length of each segment, and its price for each slot."""
    room = min(wanted, sum(column.free.bit_count() for column in sheet.columns))
    regular = min(room, sheet.free_regular_slots)
    ends = sorted({regular, *np.linspace(0, room, _SEGMENTS + 1).round().astype(int).tolist()})
    segments = []
    for start, end in pairwise(ends):
        rise = curve_rise(
            prices.curve, prices.reserve, sheet.booked_slots + start, end - start, sheet.regular_slots or 1
        )
        segments.append((end - start, rise / (end - start) + prices.overtime * (start >= regular)))
    return segments
