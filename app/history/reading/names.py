"""The usual names of columns. Letter case, accents, spaces, punctuation and a unit make no difference."""

import re
import unicodedata
from functools import lru_cache

from app.history.options import DurationUnit

_WHEN = "(at|on|date|day|time|datetime|dateandtime|timestamp|ts|dt|dttm)"
_VISIT = "(visit|appointment|appt|consult|consultation|encounter|service|exam|treatment|session)"
_STAFF = "(physician|doctor|dr|doc|provider|clinician|practitioner|consultant|gp|therapist|dentist|attending)"
_VISIT_ID = "(case|visit|encounter|stay|episode|attendance|call)(id|key)"
_COURSE = "(visits|sessions|sections|fractions|treatments)"
_OF_VISIT = "((de|da|du|di|dela|della)?(consulta|consultation|visita|visite|atendimento|atencion|cita|rdv))"


def _moment(events: str) -> str:
    return f"(patient|actual)?({events}){_WHEN}?|(date|day|time)(of)?({events})"


def _in_order(role: str, names: str) -> list[tuple[str, str]]:
    """A pattern for each name, so that a file with two of them raises no question."""
    return [(role, name) for name in names.split()]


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
    *_in_order("visit_type", "就诊类型 检查类型 号别 calltype contacttype casetype patienttype patientcategory"),
    *_in_order("visit_type", "proceduretype studytype modality servicename service procedure topic skill"),
    ("priority", "(clinical|referral|triage)?(priority|urgency)(level|class|code|category)?"),
    ("priority", "triage(level|category)?|acuity|priorite|prioritat|prioridade?|dringlichkeit"),
    ("priority", "(esi|ctas|ats|mts|ktas|acuity|triage)(level|score|code|category|acuity)?|优先级|紧急程度|分诊级别"),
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
    ("no_show", "nichterschienen|faltou|(是否)?爽约"),
    ("showed", "(patient|did)?(showed|show|showedup|showup|shown|attended|attend|came|kept|present)(flag)?"),
    ("showed", "attendance|erschienen|asistio|compareceu"),
    ("status", f"({_VISIT}|attendance)?(status|outcome)|(就诊|预约)?状态"),
    ("walk_in", "(is)?walkin|patientclass|(arrival|booking)type"),
    ("date", f"({_VISIT}|clinic)?(date|datetime|dateandtime|timestamp)|dateof{_VISIT}|datum|fecha|data"),
    ("date", "(visit|clinic)?day"),
    ("time", "(visit)?time|timeof(day|visit)|uhrzeit|heure|hora|时间"),
    ("physician", f"(treating|attending|rendering|assigned|seen|{_VISIT})?{_STAFF}name"),
    ("physician", f"(treating|attending|rendering|assigned|seen|{_VISIT})?{_STAFF}(id|code|no|number)?|seenby"),
    (
        "physician",
        "(nom)?(du)?(medecin|praticien)|medico|profissional|arzt|behandler|arts|врач|(接诊|就诊)?(医生|医师)(姓名)?",
    ),
    ("physician", "(nurse|agent|server|operator|staff|employee|resource|machine|scanner|linac)(name|id|code|no)?"),
    ("site", "(hospital|site|facility|clinic|location|branch|campus|centre|center|practice|organi[sz]ation)(name)?"),
    ("site", "(hospital|site|facility|clinic|location|branch|campus|centre|center|practice|org)(id|code|no|number)"),
    ("site", "(department|dept|specialty|speciality|unit)(name|id|code)?|standort|unidade?|hopital|医院|院区|科室"),
    ("visit_count", f"(n|no|nb|num|number|total|planned)?(of)?{_COURSE}(count|planned|prescribed)?"),
    ("visit_count", "(visit|session|fraction|treatment)count|courselength|(nombre|nb)(de)?seances|治疗次数"),
    ("head_count", "(n|no|num|number|total)?(of)?(patients|arrivals|attendances|calls)(count|offered)?|count|人次"),
    ("wait", "(patient)?wait(ing)?(time|duration|length)?|(queue|q)time|speedofanswer"),
    ("activity", "(activity|event|step)(name|type)?|conceptname|action|stage"),
    ("case", f"{_VISIT_ID}|case(conceptname)?|ticket(id|no|number)?"),
    ("case", "(patient|pat|subject)(id|no|number|ref)?|mrn|id"),
]
_COMPILED = [(role, re.compile(pattern)) for role, pattern in _PATTERNS]
_UNITS: dict[DurationUnit, str] = {
    "minutes": "m|mn|mins?|minutes?|minuten|minutos|minuti",
    "seconds": "s|sek|secs?|seconds|sekunden|seconden|secondes|segundos",
    "hours": "h|hrs?|hours?|std|stunden|heures|horas",
}
_ANY_UNIT = "|".join(_UNITS.values())
_UNIT_WORDS = re.compile(rf"\b(in )?({_ANY_UNIT}|hh|mm|ss|ms|millis|milliseconds|utc|local)\b")
_NOT_A_VISITS_LENGTH = re.compile(
    r"(duration|length|time|wait).*\b(days|weeks|months|slots|wait|waiting)\b|"
    r"(duration|length).*\b(scheduled|planned|booked|expected)\b"
)
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")


def words_of(name: str) -> str:
    """The name in small letters without accents, with one space between its words, however they were joined."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    letters = (char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def plain(name: str) -> str:
    """The name reduced to its letters and digits, for comparing."""
    return words_of(name).replace(" ", "")


@lru_cache(maxsize=4096)
def usual_role(name: str) -> tuple[str, int] | None:
    """The role that a header stands for, and its rank among the names for that role (lower is surer)."""
    if len(name) > 100 or _NOT_A_VISITS_LENGTH.search(words_of(name)):
        return None
    words = words_of(_BRACKETS.sub(" ", name))
    bare = _UNIT_WORDS.sub("", words).replace(" ", "")
    if unit_in(name) in ("minutes", "seconds") and (
        (bare != plain(words) and re.fullmatch(f"{_VISIT}?(time)?|with(doctor|physician)", bare))
        or re.fullmatch(rf"({_VISIT} )?(time|consult|consultation) (in )?({_ANY_UNIT})", words_of(name))
    ):
        return "duration", len(_COMPILED)
    for candidate in (bare, re.sub("(minutes|mins?|seconds|secs?|hours)$", "", bare)):
        for rank, (role, pattern) in enumerate(_COMPILED):
            if pattern.fullmatch(candidate):
                return role, rank
    return None


def is_a_visits_id(name: str) -> bool:
    """Whether rows that agree under this header, and in all their times, are one visit."""
    return re.fullmatch(_VISIT_ID, plain(name)) is not None


def unit_in(name: str) -> DurationUnit | None:
    """The unit that a header states. For hh:mm or mm:ss, that of the first part."""
    words = words_of(name)
    if clock := re.search(r"\b(hh?|mm?) (mm|ss)\b", words):
        return "hours" if clock[1].startswith("h") else "minutes"
    if re.search(r"^second$|[(\[]second[)\]]", name.lower()):
        return "seconds"  # Among other words, "second" is an ordinal.
    for unit, spellings in _UNITS.items():
        if re.search(rf"\b({spellings})\b|(duration|time|length)({unit}|{unit[:3]}s?)$", words):
            return unit
    return None


def is_unit(cell: str) -> bool:
    """Whether a cell could be part of a row of units: blank, a dash, a unit or a date's pattern."""
    rest = _UNIT_WORDS.sub("", words_of(_BRACKETS.sub(" ", cell)))
    return not re.sub(r"\b(dd|yy|yyyy)\b", "", rest).strip()
