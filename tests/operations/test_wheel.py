import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import httpx

from tests.support.api import ADMIN_KEY, Api
from tests.support.postgres import free_port
from tests.support.server import ROOT, environment, wait_until

BUNDLED = {
    "app": "app",
    "solvers": "solvers",
    "migrations": "app/_bundled/migrations",
    "examples/clinics": "app/_bundled/examples/clinics",
}


def build(hook, folder):
    """Calls the build backend as pip does, less the download of a build environment."""
    code = f"import sys, hatchling.build; hatchling.build.{hook}(sys.argv[1])"
    subprocess.run([sys.executable, "-c", code, folder], cwd=ROOT, check=True)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        return wheel, {name for name in archive.namelist() if ".dist-info/" not in name}


def install(wheel, folder):
    """An environment with this wheel, which borrows the dependencies of ours. It cannot see the checkout."""
    venv.create(folder, symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin" / "python", "--quiet"]
    subprocess.run([*pip, "install", "--no-deps", "--no-index", "--no-compile", wheel], check=True)
    (packages,) = folder.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))  # The .pth files in there are not read.
    return folder / "bin" / "slotwise"


def test_the_wheel_serves_the_demo_from_an_empty_folder(tmp_path):
    wheel, names = build("build_wheel", tmp_path / "dist")
    assert names == {
        f"{packed}/{path.relative_to(ROOT / source)}"
        for source, packed in BUNDLED.items()
        for path in (ROOT / source).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    program, port, log = install(wheel, tmp_path / "venv"), free_port(), tmp_path / "demo.log"
    (tmp_path / "empty").mkdir()
    settings = {name: value for name, value in environment().items() if name != "PYTHONPATH"}
    with (
        log.open("w") as output,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client,
        subprocess.Popen(
            [program, "demo", "--port", str(port)], cwd=tmp_path / "empty", env=settings, stdout=output, stderr=output
        ) as demo,
    ):
        try:
            wait_until(lambda: ADMIN_KEY in log.read_text() or demo.poll() is not None, 120)
            assert demo.poll() is None, log.read_text()
            api = Api(client, "demo")
            assert api.walk_in(urgent=True)["status"] == "waiting"
            for path in ("/", "/ui/demo/desk", "/static/js/desk/main.js", "/docs", "/openapi.json"):
                assert client.get(path).status_code == 200, path
            wait_until(lambda: any(item["status"] == "ready" for item in api.get("/policies")["items"]), 120)
        finally:
            demo.terminate()


def test_an_editable_install_copies_nothing_that_could_go_stale(tmp_path):
    _, names = build("build_editable", tmp_path)
    assert [Path(name).suffix for name in names] == [".pth"]
