"""The two clinics of the stateful test, and what their rotas allow, worked out by hand. Each works for three hours."""

from datetime import UTC, datetime, timedelta

from tests.support.api import MONDAY, small_clinic
from tests.support.book_rules import span

_HOUR = timedelta(hours=1)


class ByDay:
    """A junior and a senior, from 09:00 by their weekly hours."""

    first_opening = datetime(2027, 3, 1, 9, tzinfo=UTC)
    joins_after = timedelta(minutes=-10)
    """When the walk comes in, from the opening."""
    crosses_midnight = False
    skills = (("junior", "return"), ("junior", "long"), ("senior", "return"), ("senior", "long"), ("senior", "complex"))

    def config(self, hours=3, slot_minutes=30, pool="none"):
        clinic = small_clinic(horizon_days=1, slot_minutes=slot_minutes)
        self.add_rota(clinic, f"{self.first_opening + hours * _HOUR:%H:%M}")
        for physician in clinic["physicians"]:
            physician["overtime_minutes"] = 30
        clinic["assignment"] = {"policy": "shortest_queue", "walk_ins_per_hour": {"return": 4}, "queue_limit": 3}
        aversions = {"walk_in": 0.01, "appointment": 0.03}
        classes = [{"id": name, "aversion_per_minute": aversion} for name, aversion in aversions.items()]
        clinic["call_in"] = {"expected_wait_minutes": 20, "max_wait_minutes": 45, "classes": classes}
        clinic["call_in"] |= {"share_queues": True, "pool": pool}
        return clinic

    def add_rota(self, clinic, closing):
        for physician in clinic["physicians"]:
            physician["hours"] = {day: [f"09:00-{closing}"] for day in physician["hours"]}

    def opening_of(self, moment):
        """That of the day or night whose work the moment is in, or is about to be."""
        days = (moment + _HOUR - self.first_opening).days
        return self.first_opening + timedelta(days=days)

    def check_place(self, physician_id, visit_type, place, now):
        """For a time that is offered, or is given without force."""
        start, end = span(place)
        opening = self.opening_of(start)
        assert (physician_id, visit_type) in self.skills, place
        assert opening <= start and end <= opening + 3.5 * _HOUR, place


class ByNight(ByDay):
    """The same two from 23:00, by shifts.

    The junior's time from 00:30 is released on the day. The senior does no long visits, and after midnight only complex
    ones. Every second night, the clinic closes from 01:00 to 01:30.
    """

    first_opening = datetime(2027, 3, 1, 23, tzinfo=UTC)
    joins_after = timedelta(minutes=54)
    crosses_midnight = True
    skills = (("junior", "return"), ("junior", "long"), ("senior", "return"), ("senior", "complex"))

    def add_rota(self, clinic, closing):
        def shift(hours, **terms):
            return {"hours": hours, "from": MONDAY, "repeat": "FREQ=DAILY", **terms}

        junior, senior = clinic["physicians"]
        junior.update(hours={}, shifts=[shift("23:00-00:30"), shift(f"00:30-{closing}", release_days=0)])
        senior.update(hours={}, shifts=[shift("23:00-24:00"), shift(f"00:00-{closing}", visit_types=["complex"])])
        senior["visit_types"] = ["return", "complex"]
        clinic["closures"] = [{"hours": "01:00-01:30", "from": "2027-03-02", "repeat": "FREQ=DAILY;INTERVAL=2"}]

    def check_place(self, physician_id, visit_type, place, now):
        super().check_place(physician_id, visit_type, place, now)
        start, end = span(place)
        opening = self.opening_of(start)
        midnight = opening + _HOUR
        if physician_id == "senior" and end > midnight:
            assert visit_type == "complex", place
        if physician_id == "junior" and end > midnight + _HOUR / 2:
            assert now >= midnight, place
        if (opening - self.first_opening).days % 2 == 0:
            assert end <= midnight + _HOUR or start >= midnight + 1.5 * _HOUR, place
