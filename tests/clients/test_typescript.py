import shutil
import subprocess
from pathlib import Path

from tests.clients.document import COMMITTED
from tests.support.required import need

HERE = Path(__file__).parent
TOOLS = HERE / "node_modules" / ".bin"


def test_the_generated_types_compile_strictly(tmp_path):
    need(
        shutil.which("node") and (TOOLS / "tsc").exists(),
        "The TypeScript tools are not installed: npm install --prefix tests/clients --no-package-lock",
    )
    (tmp_path / "node_modules").symlink_to(TOOLS.parent)
    shutil.copy(HERE / "front_desk.ts", tmp_path)
    compile_options = (
        "--strict",
        "--noEmit",
        "--noUncheckedIndexedAccess",
        "--target",
        "es2022",
        "--module",
        "preserve",
    )
    for tool, *arguments in (
        ("openapi-typescript", COMMITTED, "--output", "slotwise.ts"),
        ("tsc", *compile_options, "--skipDefaultLibCheck", "front_desk.ts"),
    ):
        run = subprocess.run([TOOLS / tool, *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert (run.returncode, run.stderr) == (0, ""), run.stdout
