"""A booking round: days for a whole waitlist at once.

The requests are first placed one at a time, the most urgent and oldest first, which settles who gets scarce
room. Under a solved policy the paper's daily integer program then chooses their days together. It counts a
day's slots and cannot see gaps, so its plan is tried on the real sheets, and used only if it books the same
patients for less. A round is therefore never worse than booking one at a time.
"""

from collections.abc import Mapping, Sequence
from functools import cache

from solvers.priority_booking._open_days import cost_scale
from solvers.priority_booking.policy import Choice, DaysAhead, Policy, Request
from solvers.priority_booking.priced import PricedPolicy

Plan = dict[int, list[Choice]]


def plan_round(policy: Policy, requests: Sequence[Request], book: DaysAhead, *, seconds: float = 0.5) -> Plan:
    """For each request's index, in the order in which to place them: its day, then its other days.

    The list is empty for a request that found no room. `seconds` limits the integer program.
    """
    book = DaysAhead(book.weekday, cache(book.sheet))
    order = sorted(range(len(requests)), key=lambda i: (requests[i].priority, -requests[i].waited_days))
    in_turn = _place(policy, {index: requests[index] for index in order}, book, {})
    admitted = {index: requests[index] for index in order if in_turn[index]}
    if not isinstance(policy, PricedPolicy) or len(admitted) < 2:
        return in_turn

    from solvers.priority_booking._round_program import choose_days, lateness_weight

    def cost(plan: Plan) -> float:
        firsts = ((request, plan[index][0]) for index, request in admitted.items())
        return sum(first.cost + lateness_weight(policy, request, first.lead) for request, first in firsts)

    leads = choose_days(policy, admitted, book, seconds)
    if not leads:
        return in_turn
    together = _place(policy, admitted, book, leads)
    if all(together.values()) and cost(together) < cost(in_turn) - 1e-9 * cost_scale(policy.problem):
        return together | {index: [] for index in order if index not in admitted}
    return in_turn


def _place(policy: Policy, requests: Mapping[int, Request], book: DaysAhead, leads: Mapping[int, int]) -> Plan:
    """Book each request on a copy of the book: on its day in `leads` if that has room, else on its best."""
    sheets = {lead: book.sheet(lead) for lead in range(1, policy.problem.horizon_days + 1)}
    copy = DaysAhead(book.weekday, sheets.__getitem__)
    no_room: set[tuple[int, int | None, int]] = set()
    plan: Plan = {}
    for index, request in requests.items():
        kind = (request.visit_type, request.slots, request.earliest_lead)
        ranked = [] if kind in no_room else policy.rank(request, copy)
        if index in leads and isinstance(policy, PricedPolicy):
            days = policy.open_days(copy, leads[index], leads[index])
            if planned := policy.cheapest(request, days, 1):
                ranked = planned + [choice for choice in ranked if choice.lead != leads[index]]
        if ranked:
            _, lead, place = ranked[0]
            sheets[lead] = sheets[lead].with_booking(place, policy.slots(request))
        else:
            no_room.add(kind)
        plan[index] = ranked
    return plan
