import json

import pytest

from tests.support.api import CLINICS, Api, example, small_clinic
from tests.support.server import slotwise
from tests.support.tables import solve_all

CALL_IN = CLINICS / "paper-call-in.json"


def test_json_has_the_shape_and_ids_of_the_api_and_needs_no_database(make_client, sqlite_url, tmp_path):
    (folder := tmp_path / "empty").mkdir()
    printed = json.loads(slotwise("solve", CALL_IN, "--json", cwd=folder).stdout)
    (served,) = solve_all(Api(make_client(sqlite_url)).open(example("paper-call-in")))["items"]
    (item,) = printed["items"]
    assert printed["ready"]
    assert (item["id"], item.keys(), item["summary"].keys()) == (served["id"], served.keys(), served["summary"].keys())
    assert list(folder.iterdir()) == []


def test_the_tables_can_be_had_as_json():
    (item,) = json.loads(slotwise("solve", CALL_IN, "--json", "--tables").stdout)["items"]
    assert item["table"]["rows"]


def test_the_table_is_readable_and_names_stay_text(tmp_path):
    (path := tmp_path / "clinic.json").write_text(
        json.dumps(example("paper-call-in") | {"name": "[/bold]Ward"}), "utf-16"
    )
    done = slotwise("solve", path)
    assert (done.returncode, done.stderr) == (0, "")
    assert all(words in done.stdout for words in ("[/bold]Ward", "call_in", "exact", "walk_in"))


def test_a_failed_solve_is_shown_and_fails_the_command():
    done = slotwise("solve", CLINICS / "paper-assignment.json", job_memory_mb=1)
    assert done.returncode == 1
    assert "SLOTWISE_JOB_MEMORY_MB" in done.stdout


@pytest.mark.parametrize(
    ("content", "words"),
    [(None, "No such file"), ("{", "not valid JSON"), (json.dumps(small_clinic(timezon="UTC")), "Did you mean")],
)
def test_a_bad_file_gets_one_clear_line(tmp_path, content, words):
    if content:
        (tmp_path / "clinic.json").write_text(content)
    done = slotwise("solve", "clinic.json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    (line,) = done.stderr.splitlines()
    assert line.startswith("Error: clinic.json: ")
    assert words in line
