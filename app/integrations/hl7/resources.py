"""Whom and what a message is about: the patient, the physician and the visit type."""

from collections.abc import Iterable, Mapping

from app.clinics.config import ClinicConfig
from app.integrations.hl7.faults import Condition, MessageError
from app.integrations.hl7.message import Message, Segment

RESOURCE_TIMES = {"AIS": 4, "AIP": 6, "AIG": 8, "AIL": 6}
"""The field in which each resource segment has its start. The length is three fields on, and its unit four."""

_REMOVED = "D"
_RECORD_NUMBER, _SOCIAL_SECURITY = ("MR", "MRN"), ("SS", "SSN")
_VISIT_TYPE_FIELDS = (("SCH", 8), ("SCH", 7), ("PV2", 3), ("PV1", 10), ("PV1", 18))


def resources(message: Message, name: str) -> list[Segment]:
    """Without those that the message takes off the appointment."""
    return [segment for segment in message.segments(name) if segment.get(2).upper() != _REMOVED]


def patient_ref(message: Message) -> str | None:
    """The medical record number, or else the first identifier. This is all that is ever read from PID."""
    for pid in message.segments("PID")[:1]:
        found = [(pid.get(field, 1, n), pid.get(field, 5, n)) for field in (3, 2) for n in pid.repetitions(field)]
        usable = [(value, kind) for value, kind in found if value and kind.upper() not in _SOCIAL_SECURITY]
        record_numbers = [value for value, kind in usable if kind.upper() in _RECORD_NUMBER]
        return next(iter(record_numbers or [value for value, _ in usable]), None)
    return None


def physician_id(message: Message, config: ClinicConfig) -> str | None:
    """None if the message names nobody. PV1-7 may be the patient's usual doctor, so it counts only without AIP."""
    people = _codes(resources(message, "AIP"), 3)
    attending = [] if people else _codes(message.segments("PV1"), 7)
    codes = [*people, *_codes(resources(message, "AIG"), 3), *attending]
    rooms = [] if people else _codes(resources(message, "AIL"), 3)
    found = _first_known([*codes, *rooms], config.hl7.physicians, config.physician_by_id)
    if found is None and codes:
        cause = f"This clinic has no physician '{codes[0][:64]}'. Map it in the config's hl7.physicians."
        raise MessageError(Condition.UNKNOWN_CODE, cause, "AIP-3" if people else None)
    return found


def named_visit_type(message: Message, config: ClinicConfig) -> str | None:
    """None if no code in the message is a visit type here. Senders fill these fields with much else."""
    return _first_known(_visit_type_codes(message), config.hl7.visit_types, config.visit_type_by_id)


def default_visit_type(message: Message, config: ClinicConfig) -> str:
    """For a new booking or a walk-in whose message names none."""
    if config.hl7.default_visit_type:
        return config.hl7.default_visit_type
    if len(config.visit_types) == 1:
        return config.visit_types[0].id
    advice = "Map one in the config's hl7.visit_types, or set hl7.default_visit_type."
    if codes := _visit_type_codes(message):
        listed = ", ".join(f"'{code[:64]}'" for code in codes[:3])
        raise MessageError(Condition.UNKNOWN_CODE, f"This clinic has no visit type {listed}. {advice}")
    raise MessageError(Condition.FIELD_MISSING, f"No visit type is in AIS-3, SCH-8, SCH-7 or PV2-3. {advice}")


def _visit_type_codes(message: Message) -> list[str]:
    """Each field's code, and then each one's text."""
    fields = [(resources(message, "AIS"), 3), *((message.segments(name), n) for name, n in _VISIT_TYPE_FIELDS)]
    return [code for component in (1, 2) for segments, field in fields for code in _codes(segments, field, component)]


def _codes(segments: Iterable[Segment], field: int, component: int = 1) -> list[str]:
    found = (segment.get(field, component, n) for segment in segments for n in segment.repetitions(field))
    return [code for code in found if code]


def _first_known(codes: Iterable[str], mapped: Mapping[str, str], own_ids: Iterable[str]) -> str | None:
    """Feeds often write in capitals, so case counts only where two ids differ in nothing else."""
    exact = {**{name: name for name in own_ids}, **mapped}
    in_any_case = {code.casefold(): name for code, name in exact.items()}
    return next(filter(None, (exact.get(code) or in_any_case.get(code.casefold()) for code in codes)), None)
