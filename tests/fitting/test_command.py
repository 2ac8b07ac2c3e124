import json
import shlex

import pytest
import typer
from typer.testing import CliRunner

from app.cli.fit import fit
from app.clinics.reading import read_config
from tests.fitting.exports import EXAMPLES

EXPORT = EXAMPLES / "family-practice-export.csv"
CLINIC = EXAMPLES / "clinics" / "family-practice.json"


def run(*arguments):
    app = typer.Typer()
    app.command()(fit)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_is_all_that_goes_to_standard_output(tmp_path, encoding):
    clinic, new = tmp_path / "clinic.json", tmp_path / "new.json"
    clinic.write_text(CLINIC.read_text("utf-8").replace("Family", "Café"), encoding, newline="\r\n")
    result = run(EXPORT, "--clinic", clinic, "-o", new, "--json")
    report = json.loads(result.stdout)
    assert result.exit_code == 0
    assert report["rows"]["read"] == report["rows"]["used"] == len(EXPORT.read_bytes().splitlines()) - 1
    assert report["durations"]["return"]["mean_minutes"] == pytest.approx(11, abs=0.7)
    assert json.loads(new.read_bytes()) == report["config"]
    assert read_config(new.read_bytes()).name == "Café practice"


def test_the_report_says_what_was_taken_for_what():
    output = run(EXPORT, "--clinic", CLINIC).stdout
    for words in ('booked_at: "Booked on"', "ignored: Patient", "Poisson", "return: mean minutes *"):
        assert words in output
    assert "ref-0" not in output


def test_cells_stay_text_in_the_terminal(tmp_path):
    path = tmp_path / "[red]\x1b[2J.csv"
    path.write_text("type,duration,[/bold]\n" + "[/x]:smile:\x1b]0;y\x07,12\n" * 10)
    output = run(path).stdout
    assert "[/x]:smile:" in output and "[/bold]" in output and "[red]" in output
    assert "\x1b" not in output and "\x07" not in output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.csv"], "missing.csv: No such file"),
        ([EXPORT, "--date-order", "x"], "--date-order: Use 'dmy'"),
        ([EXPORT, "--column", "duration=Nope"], 'There is no column "Nope"'),
        ([EXPORT, "--clinic", EXPORT], "not valid JSON"),
        ([EXPORT, "--since", "2030-01-01"], "outside the period"),
    ],
)
def test_an_error_goes_to_standard_error_and_writes_nothing(tmp_path, arguments, cause):
    result = run(*arguments, "--json", "-o", tmp_path / "new.json")
    assert (result.exit_code, result.stdout) == (1, "")
    assert cause in result.stderr
    assert not (tmp_path / "new.json").exists()


def test_every_question_is_asked_at_once_and_the_command_that_is_given_runs(tmp_path):
    path, new = tmp_path / "my export.csv", tmp_path / "new.json"
    rows = [f"0{day}/03/2026,{hour}.25,{600 + hour},{300 + hour}" for day in range(2, 7) for hour in range(9, 13)]
    path.write_text("\n".join(["Date,Arrival time,Doctor's duration,Nurse duration", *rows]))
    result = run(path, "-o", new, "--json")
    assert result.exit_code == 1
    for words in ("--date-order", "--time-format", "--duration-unit", '"Nurse duration": perhaps duration'):
        assert words in result.stderr
    program, command, *arguments = shlex.split(result.stderr.splitlines()[-1])
    report = json.loads(run(*arguments).stdout)
    assert (program, command, new.exists()) == ("slotwise", "fit", True)
    assert (report["walk_ins"]["all"]["rate"], report["walk_ins"]["last_day"]) == (1, "2026-03-06")
    assert report["durations"]["all"]["mean_minutes"] == pytest.approx(610.5 / 60)


def test_the_history_is_never_overwritten(tmp_path):
    path = tmp_path / "export.csv"
    path.write_text("duration\n10\n")
    assert run(path, "-o", path).exit_code == 1
    assert path.read_text() == "duration\n10\n"
