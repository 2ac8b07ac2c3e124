"""What must always hold of a book, whatever was asked of it."""

import itertools
from collections import defaultdict
from datetime import datetime, timedelta

HAS_TIME = ("held", "booked", "arrived")


def span(record):
    return datetime.fromisoformat(record["start"]), datetime.fromisoformat(record["end"])


def at_one_time(one, other):
    return span(one)[0] < span(other)[1] and span(other)[0] < span(one)[1]


def check_book(appointments):
    placed = [entry for entry in appointments if entry["status"] in HAS_TIME]
    _nobody_is_in_two_places(placed)
    for entry in placed:
        _unmet_wishes_are_named(entry)
    _sooner_offers_stand(appointments)
    _series_are_in_order(placed)


def _nobody_is_in_two_places(placed):
    for one, other in itertools.combinations((entry for entry in placed if not entry["forced"]), 2):
        if at_one_time(one, other):
            assert one["physician_id"] != other["physician_id"], (one, other)
            assert one["patient_ref"] is None or one["patient_ref"] != other["patient_ref"], (one, other)


def _unmet_wishes_are_named(entry):
    """Only staff go against what a patient insists on."""
    unmet = {
        "physician_unmet": entry["required_physician_id"] not in (None, entry["physician_id"]),
        "earliest_date_unmet": entry["date"] < (entry["earliest_date"] or ""),
        "latest_date_unmet": entry["date"] > (entry["latest_date"] or "9"),
    }
    assert entry["decision"]["source"] == "override" or not any(unmet.values()), entry
    unmet["preferred_physician_unmet"] = entry["preferred_physician_id"] not in (None, entry["physician_id"])
    named = {warning["code"] for warning in entry["warnings"]}
    assert named & unmet.keys() == {code for code in unmet if unmet[code]}, entry


def _sooner_offers_stand(appointments):
    by_id = {entry["id"]: entry for entry in appointments}
    for hold in appointments:
        if hold["sooner_for"] and hold["status"] in HAS_TIME:
            booking = by_id[hold["sooner_for"]]
            assert (hold["status"], booking["status"], booking["sooner_hold_id"]) == ("held", "booked", hold["id"])
            assert span(hold)[1] <= span(booking)[0]


def _series_are_in_order(placed):
    dates = defaultdict(list)
    for entry in placed:  # They are listed as they were made, which is by position.
        if entry["series_id"] and not entry["forced"]:
            dates[entry["series_id"]].append(entry["date"])
    for series in dates.values():
        assert series == sorted(set(series))


def check_what_the_clinic_lost(appointments, stranded, absences):
    """What an absence takes is listed, and is never a no-show."""
    listed = {entry["id"] for entry in stranded}
    for entry in appointments:
        theirs = (away for away in absences if away["physician_id"] == entry["physician_id"])
        if entry["start"] and any(at_one_time(entry, away) for away in theirs):
            assert entry["status"] != "no_show", entry
            assert entry["status"] not in ("held", "booked") or entry["id"] in listed, entry


def check_proposals(appointments, stranded, now):
    """Each keeps to what the patient insists on, and is a time that they can hear of and are free at."""
    moving = {entry["id"] for entry in stranded}
    for entry in stranded:
        if not (entry["proposal"] and entry["proposal"]["start"]):
            continue
        start = datetime.fromisoformat(entry["proposal"]["start"])
        assert entry["required_physician_id"] in (None, entry["proposal"]["physician_id"]), entry
        assert (entry["earliest_date"] or "") <= str(start.date()) <= (entry["latest_date"] or "9"), entry
        assert start >= now and (entry["needs_telling"] or start >= min(span(entry)[0], now + timedelta(days=1))), entry
        for other in appointments:
            if other["status"] in HAS_TIME and other["id"] not in moving and other["patient_ref"]:
                assert other["patient_ref"] != entry["patient_ref"] or not span(other)[0] <= start < span(other)[1]
