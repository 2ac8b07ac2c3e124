"""The usual names of columns. Letter case, accents, spaces, punctuation and a unit make no difference."""

import re
import unicodedata
from functools import lru_cache

from app.history.options import DurationUnit

_WHEN = "(at|on|date|day|time|datetime|dateandtime|timestamp|ts|dt|dttm)"
_VISIT = "(visit|appointment|appt|consult|consultation|encounter|service|exam|treatment|session)"
_OF_VISIT = "((de|da|du|di|dela|della)?(consulta|consultation|visita|visite|atendimento|atencion|cita|rdv))"


def _moment(events: str) -> str:
    return f"(patient|actual)?({events}){_WHEN}?|(date|day|time)(of)?({events})"


# The first pattern that fits decides. Of two columns for one role, that with the earlier pattern is taken.
# `scheduled`, `time` and `status` are not roles: what they mean depends on their cells and on other columns.
_PATTERNS = [
    ("duration", f"actual{_VISIT}?(duration|length)"),
    ("duration", f"{_VISIT}?duration|durationof{_VISIT}|dur"),
    ("duration", f"(duree|duracion|duracao|durata){_OF_VISIT}?|(behandlungs|termin|besuchs|konsultations)?dauer|duur"),
    ("duration", f"(tempo|tiempo|temps){_OF_VISIT}"),
    ("duration", f"{_VISIT}length|lengthof{_VISIT}|time(spent|taken|inroom|with(doctor|physician))"),
    ("duration", "(consult|consultation|consulting|service|treatment)time"),
    ("duration", "length|elapsed(time)?"),
    ("visit_type", f"{_VISIT}(type|kind|category|class)(name|code)?|(type|kind)of{_VISIT}"),
    ("visit_type", "type(de)?(visite|consultation|rdv)|terminart|besuchsart|tipo(de)?(visita|consulta|cita)"),
    ("visit_type", "type|typ|tipo|kind"),
    ("priority", "(clinical|referral|triage)?(priority|urgency)(level|class|code|category)?"),
    ("priority", "triage(level|category)?|acuity|priorite|prioritat|prioridade?|dringlichkeit"),
    ("booked_at", _moment("booked|booking|bookingmade|requested|request")),
    ("booked_at", _moment("referred|referral|created|creation|ordered|order|admission")),
    ("appointment_at", _moment("appointment|appt|slot|appointmentstart|slotstart|scheduledstart|termin")),
    ("appointment_at", "(scheduled|booked)for"),
    ("scheduled", _moment("scheduled|schedule")),
    ("arrived_at", _moment("arrived|arrival|arrive|checkin|checkedin|arrivee|ankunft|llegada|chegada")),
    ("arrived_at", _moment("registered|registration|signin|signedin")),
    ("started_at", _moment(f"{_VISIT}?(started|start|began|begin)|debut|beginn|inicio")),
    ("started_at", _moment("called|calledin|seen") + "|timein"),
    ("started_at", "(heure|hora)(de)?(debut|inicio)|startzeit"),
    ("ended_at", _moment(f"{_VISIT}?(ended|end|finished|finish|completed|completion|stop)|fin|ende|fim")),
    ("ended_at", "timeout|(heure|hora)(de)?(fin|fim)|endzeit"),
    ("ready_at", _moment("ready|earliest")),
    ("due_at", _moment("due|target|deadline")),
    ("no_show", "(is|was)?(noshows?|noshowed|dna|didnotattend|missed|absent)(appointment|appt)?(flag)?"),
    ("no_show", "nichterschienen|faltou"),
    ("showed", "(patient|did)?(showed|show|showedup|showup|shown|attended|attend|came|kept|present)(flag)?"),
    ("showed", "attendance|erschienen|asistio|compareceu"),
    ("status", f"({_VISIT}|attendance)?(status|outcome)"),
    ("walk_in", "(is)?walkin|patientclass|(arrival|booking)type"),
    ("date", f"({_VISIT}|clinic)?(date|datetime|dateandtime|timestamp)|dateof{_VISIT}|datum|fecha|data"),
    ("date", "(visit|clinic)?day"),
    ("time", "(visit)?time|timeof(day|visit)|uhrzeit|heure|hora"),
]
_COMPILED = [(role, re.compile(pattern)) for role, pattern in _PATTERNS]
_UNITS: dict[DurationUnit, str] = {
    "minutes": "m|mn|mins?|minutes?|minuten|minutos|minuti",
    "seconds": "s|sek|secs?|seconds?|sekunden|seconden|secondes|segundos",
    "hours": "h|hrs?|hours?|std|stunden|heures|horas",
}
_ANY_UNIT = "|".join(_UNITS.values())
_UNIT_WORDS = re.compile(rf"\b(in )?({_ANY_UNIT}|hh|mm|ss|ms|millis|milliseconds|utc|local)\b")
_NOT_A_VISITS_LENGTH = re.compile(
    r"(duration|length|time).*\b(days|weeks|months|slots|wait|waiting)\b|"
    r"(duration|length).*\b(scheduled|planned|booked|expected)\b"
)
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")


def _words(name: str) -> str:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    letters = (char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def plain(name: str) -> str:
    """The name reduced to its letters and digits, for comparing."""
    return _words(name).replace(" ", "")


@lru_cache(maxsize=4096)
def usual_role(name: str) -> tuple[str, int] | None:
    """The role that a header stands for, and its rank among the names for that role (lower is surer)."""
    if len(name) > 100 or _NOT_A_VISITS_LENGTH.search(_words(name)):
        return None
    words = _words(_BRACKETS.sub(" ", name))
    bare = _UNIT_WORDS.sub("", words).replace(" ", "")
    if unit_in(name) in ("minutes", "seconds") and (
        (bare != plain(words) and re.fullmatch(f"{_VISIT}?(time)?|with(doctor|physician)", bare))
        or re.fullmatch(rf"({_VISIT} )?(time|consult|consultation) (in )?({_ANY_UNIT})", _words(name))
    ):
        return "duration", len(_COMPILED)
    for candidate in (bare, re.sub("(minutes|mins?|seconds|secs?|hours)$", "", bare)):
        for rank, (role, pattern) in enumerate(_COMPILED):
            if pattern.fullmatch(candidate):
                return role, rank
    return None


def unit_in(name: str) -> DurationUnit | None:
    """The unit that a header states. For hh:mm or mm:ss, that of the first part."""
    words = _words(name)
    if clock := re.search(r"\b(hh?|mm?) (mm|ss)\b", words):
        return "hours" if clock[1].startswith("h") else "minutes"
    for unit, spellings in _UNITS.items():
        if re.search(rf"\b({spellings})\b|(duration|time|length)({unit}|{unit[:3]}s?)$", words):
            return unit
    return None


def is_unit(cell: str) -> bool:
    """Whether a cell could be part of a row of units: blank, a dash, a unit or a date's pattern."""
    rest = _UNIT_WORDS.sub("", _words(_BRACKETS.sub(" ", cell)))
    return not re.sub(r"\b(dd|yy|yyyy)\b", "", rest).strip()
