"""The role that the words of an unfamiliar header suggest, such as x_ArrivalDTTM or Serv_start.

A suggestion counts only if the column's values are of the right kind, which `recognition` checks.
"""

import re

from app.history.reading.names import words_of


def _any_of(words: str, chinese: str = "") -> re.Pattern[str]:
    """Matches where a word starts. Chinese and Japanese have no spaces, so their words match anywhere."""
    patterns = [rf"\b(?:{word.replace('_', ' ?')})" for word in words.split()]
    return re.compile("|".join([*patterns, *chinese.split()]))


_OTHER_EVENT = _any_of(
    r"birth dob\b death died nasc naiss geburt modif updat chang edit export print extract report cancel pay paid "
    r"bill invoic triage vital lab\b pharm prescri result remind sms\b last\b next\b prev follow onset "
    r"expir shift open",
    "出生 缴费 收费 分诊 取消 更新 报告",
)
_PART_OF_A_DATE = _any_of(r"year month week quarter")
_WAITING = _any_of(r"wait queu q\b hold\b delay vru\b ivr\b attente espera attesa warte wacht", "等待 等候 排队 待ち")
_PLANNED = _any_of(r"sched plann booked expected estimat slot prevu geplant", "预计 预约 予約")
_START = _any_of(r"start beg[iau]n commenc debut inici inizio anfang начал", "开始 開始")
_END = _any_of(
    r"end(?:ed|e|time|date|dt|dttm)?\b finish complet stop done\b fi[nm]e?\b einde оконч конец", "结束 完成 終了"
)
_LEAVING = _any_of(r"depart discharg left\b leav exit check(?:ed)?_out out\b out_time releas sortie salida saida", "离")
_MOMENTS = [
    ("ended_at", _any_of(r"(?:post|after)_(?:consult|visit|exam|treat)")),
    ("arrived_at", _any_of(r"arr(?:\b|iv) check(?:ed)?_in sign(?:ed)?_in ankunft aankomst llegada chegada", "到 来院")),
    ("appointment_at", _any_of(r"app(?:oin)?t.*(?:start|date|time|dt) rdv\b rendez cita\b termin\b", "预约 予約")),
    (
        "booked_at",
        _any_of(r"book request refer(?:r|\b) creat order scheduling agendamento solicit demande", "申请 开单"),
    ),
    ("appointment_at", _PLANNED),
    ("started_at", _START),
    ("started_at", _any_of(r"seen\b called\b answer connect pick(?:ed)?_up roomed in_room", "接诊 叫号 就诊时")),
    ("ended_at", _END),
    ("arrived_at", _any_of(r"entry enter entr[ae] regist in_time present attendance reception receiv offered ticket")),
    ("arrived_at", _any_of(r"admi[st] ingres accueil anmeld aufnahme прибы поступ", "登记 签到 挂号 报到 取号 受付")),
    ("ended_at", _LEAVING),
    ("due_at", _any_of(r"due\b deadline breach")),
    ("started_at", _any_of(r"(?:doctor|physician|provider|consult|treatment|exam|service)")),
    ("date", _any_of(r"(?:visit|encounter|call|service|clinic).*(?:date|dt\b) dos\b", "日期 日付 дата")),
]
"""The first that matches decides. Of two columns for one role, that with the earlier match is taken."""

_LENGTH = _any_of(
    r"dur(?:\b|a|ee) .*dauer length talk handl aht\b длительн продолжит "
    r"(?:ser|serv|service|svc|session|consult\w*|exam\w*|treat\w*|procedure|scan|contact)_(?:time|min|sec)",
    "耗时 时长 用时 所要時間 診察時間",
)
_OTHER_LENGTH = _any_of(r"stay los\b total days weeks months slots since to\b until wrap lead cycle symptom illness")
_NOT_A_MEASURE = _any_of(r"id\b no\b nr\b num count code age\b cost price fee score rating zip room index year month")


def moment_role(name: str) -> tuple[str, int] | None:
    """The role and rank (lower is surer) that a column of dates or times would have."""
    words = words_of(name)
    if is_other_event(name):
        return None
    if _WAITING.search(words):
        if re.search(r"\b(entry|enter|join)", words):
            return "arrived_at", len(_MOMENTS)
        return ("arrived_at", len(_MOMENTS) + 1) if _START.search(words) else None
    if _PLANNED.search(words) and (_END.search(words) or _LEAVING.search(words)):
        return None
    for rank, (role, pattern) in enumerate(_MOMENTS):
        if pattern.search(words):
            return role, rank
    return None


def length_role(name: str) -> str | None:
    """The role that a column of numbers or lengths of time would have."""
    words = words_of(name)
    if _OTHER_LENGTH.search(words) or _PLANNED.search(words) or is_other_event(name) or not may_be_a_length(name):
        return None
    if _WAITING.search(words):
        return "wait" if re.search(r"wait|time|attente|espera|warte|[等待]", words) else None
    return "duration" if _LENGTH.search(words) else None


def is_other_event(name: str) -> bool:
    """Whether the header names something that has no role, such as a birth, a payment or triage."""
    words = words_of(name)
    return bool(_OTHER_EVENT.search(words) or _PART_OF_A_DATE.search(words))


def is_about_waiting(name: str) -> bool:
    return bool(_WAITING.search(words_of(name)))


def is_planned(name: str) -> bool:
    return bool(_PLANNED.search(words_of(name)))


def is_leaving(name: str) -> bool:
    """Whether the header says when the patient left, which may be well after the consultation ended."""
    words = words_of(name)
    return bool(_LEAVING.search(words)) and not _END.search(words)


def may_be_a_length(name: str) -> bool:
    return not _NOT_A_MEASURE.search(words_of(name))
