"""Generates a Python client from an OpenAPI document."""

import importlib
import subprocess
import sys


def generate_client(document_path, folder, package, monkeypatch):
    """Returns a function that imports a module of the client."""
    (folder / "generator.json").write_text('{"post_hooks": []}')  # They only reformat.
    run = subprocess.run(
        [
            *(sys.executable, "-m", "openapi_python_client", "generate", "--meta=none", "--fail-on-warning"),
            *("--path", document_path, "--config", folder / "generator.json", "--output-path", folder / package),
        ],
        capture_output=True,
        text=True,
    )
    assert (run.returncode, run.stderr) == (0, ""), run.stdout
    monkeypatch.syspath_prepend(folder)
    return lambda name="": importlib.import_module(f"{package}.{name}".rstrip("."))
