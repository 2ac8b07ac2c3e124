"""The replay from the command line and over HTTP."""

import json
import shlex

import pytest
from typer.testing import CliRunner

from app.cli import cli
from tests.fitting.exports import EXAMPLES
from tests.replay.clinics import CLINICS, EXAMPLE
from tests.support.api import Api, small_clinic

DAYS = EXAMPLES / "walk-in-centre-export.csv"
UNCLEAR = "Date,Arrival,Called at,Duration\n" + "".join(f"02/03/2026,09:{m}0,09:{m}0,5\n" for m in range(6))


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def test_the_example_is_the_simulated_clinic():
    assert DAYS.read_text().splitlines() == EXAMPLE.export(days=15).decode().splitlines()


@pytest.mark.usefixtures("brief_pooled_tuning")
def test_an_export_alone_is_enough():
    printed = run("evaluate", "--history", DAYS, "--until", "2026-03-06").stdout
    assert "2026-03-02 to 2026-03-06" in printed and "The simulation matches" in printed
    mean = next(line for line in printed.splitlines() if line.strip().startswith("Mean  "))
    observed, usual, ours = map(float, mean.split()[1:])
    assert ours < usual == pytest.approx(observed, rel=0.1)


def test_an_unclear_export_gets_a_command_that_runs(tmp_path):
    export, config = tmp_path / "my days.csv", tmp_path / "clinic.json"
    export.write_text(UNCLEAR)
    config.write_text(json.dumps(small_clinic()))
    asked = run("evaluate", config, "--history", export, "--json")
    assert asked.exit_code == 1
    assert json.loads(run(*shlex.split(asked.stderr.splitlines()[-1])[1:]).stdout)["patients"] == 6


@pytest.mark.parametrize(
    "arguments", [(), ("a.json", "--since", "2026-01-01"), ("--history", DAYS, "--kind", "offers")]
)
def test_options_that_do_not_go_together_are_refused(arguments):
    assert run("evaluate", *arguments).exit_code == 2


def test_an_upload_is_replayed_for_a_clinic_that_does_not_exist_yet(make_client, sqlite_url):
    api = Api(make_client(sqlite_url))
    found = api.post("/replays", files={"file": ("days.csv", CLINICS["alone"].export(days=5))})
    assert (found["trusted"], found["staff_from"], len(found["by_day"])) == (True, "physicians", 5)
    problem = api.post("/replays", expect=422, files={"file": ("days.csv", UNCLEAR)})
    assert problem["command"] == "slotwise evaluate --history days.csv --date-order dmy"


def test_the_recorded_history_is_replayed(api):
    """Walk-ins wait 0, 10 and 20 minutes for the junior. Shared out, they wait 0, 10 and 10, and a later one 5."""
    api.open(small_clinic(timezone="Asia/Kolkata", call_in=None), now="2027-03-01T09:00:00+05:30")
    assert api.post("/replays", expect=422)["code"] == "nothing_to_replay"
    for name in ("junior", "junior", "junior", "senior"):
        api.walk_in(physician_id=name)
    in_room = {name: api.call_next(name)["visit"] for name in ("junior", "senior")}
    for minute, names in ((10, ["junior", "senior"]), (15, ["senior"]), (20, ["junior"]), (30, ["junior", "senior"])):
        api.clock(f"2027-03-01T09:{minute}:00+05:30")
        if minute == 15:
            api.walk_in(physician_id="senior")
        for name in names:
            if in_room[name]:
                api.post(f"/visits/{in_room[name]['id']}/complete")
            in_room[name] = api.call_next(name)["visit"]
    found = api.post("/replays")
    assert [found[name]["mean_minutes"] for name in ("observed", "usual_practice", "slotwise")] == [6, 6, 5]
