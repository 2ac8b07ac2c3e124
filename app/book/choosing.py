"""Chooses a day by the clinic's day policy, then a physician and a time within it."""

from datetime import date

from app.book.availability import Book
from app.book.models import AppointmentRow, Slot
from app.clinics.decision import Decision, by_rule
from app.clinics.transaction import Transaction
from app.clinics.visit_types import VisitType
from app.decisions import first_free
from app.decisions.advice import Advice, DayRequest
from app.decisions.advisers import Advisers, explain
from app.policies.service import tables


def day_request(tx: Transaction, row: AppointmentRow) -> DayRequest:
    priority = row.priority if row.priority in tx.config.priority_ids else None
    return DayRequest(row.visit_type, priority, row.requested_on, row.earliest_date)


def rank_days(tx: Transaction, book: Book, request: DayRequest) -> Advice[date]:
    return tx.clinic.part(Advisers).days.rank_days(request, book, tables(tx))


def choose_slot(
    tx: Transaction, book: Book, request: DayRequest, planned: Advice[date] | None = None
) -> tuple[Slot | None, Decision]:
    """`planned` is a booking round's choice of day, taken if the visit can really be placed there."""
    visit_type = tx.config.visit_type_by_id[request.visit_type]
    if planned and (slot := _place(book, planned, visit_type)):
        return slot, explain(planned, _describe)
    advice = rank_days(tx, book, request)
    if slot := _place(book, advice, visit_type):
        return slot, explain(advice, _describe)
    reason = f"No day up to {book.last_day} has room for this visit, so the request is on the waitlist."
    return None, by_rule(advice.rule, reason, advice.source)


def _place(book: Book, advice: Advice[date], visit_type: VisitType) -> Slot | None:
    if not advice.ranked:
        return None
    sheet = book.sheet(advice.ranked[0].choice)
    place = sheet.best_place(visit_type.id, visit_type.slots)
    if place and advice.rule == first_free.RULE:
        place = sheet.places(visit_type.id, visit_type.slots, overtime=place.overtime > 0)[0]
    return book.slot_at(sheet, place, visit_type) if place else None


def _describe(day: date) -> dict[str, object]:
    return {"date": day}
