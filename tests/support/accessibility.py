"""Runs axe, Deque's accessibility checker, on a page as it stands."""

from pathlib import Path

from tests.support.required import need

_AXE = Path(__file__).parents[1] / "clients/node_modules/axe-core/axe.min.js"


def expect_accessible(page):
    """Fails with each rule that the page breaks, and where. Every default rule counts, best practices too."""
    need(_AXE.exists(), "This test needs axe-core: npm install --prefix tests/clients --no-package-lock")
    if not page.evaluate("'axe' in window"):
        page.evaluate(_AXE.read_text())  # A script tag would be refused by the page's content security policy.
    # Preloading fetches the style sheets again, and only rules that are off by default need that.
    violations = page.evaluate("axe.run({ preload: false, resultTypes: ['violations'] })")["violations"]
    found = [f"{rule['id']}: {node['html'][:200]}" for rule in violations for node in rule["nodes"]]
    assert not found, "\n".join(found)
