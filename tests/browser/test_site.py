"""The site of `make docs`, opened from the disk."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from driving import PATIENCE, View
from playwright.sync_api import expect

from tests.test_docstrings import PUBLIC

pytestmark = pytest.mark.slow

MINISTER, CONDUCTOR = 5, 15


class FramedView(View):
    def place(self, panel, case):
        frame = self.page.locator(".explorer").first.bounding_box()
        x, y = super().place(panel, case)
        return frame["x"] + x, frame["y"] + y


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "scripts.website", folder]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return folder / "html"


@pytest.fixture
def page(chromium):
    """No script fails, and nothing is asked of the network."""
    # An emulated colour scheme would hold in the frames too, whatever the site's switch says.
    page = chromium.new_page(viewport={"width": 1400, "height": 1000}, color_scheme="null")
    faults, requests = [], []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    yield page
    assert not faults
    assert not [url for url in requests if not url.startswith(("file:", "blob:", "data:"))]
    page.close()


def test_the_reference_has_every_public_name(site):
    html = "".join(file.read_text(encoding="utf-8") for file in (site / "docs/reference").glob("*.html"))
    found = set(re.findall(r'<dt class="sig sig-object py" id="(.+?)"', html))
    assert {re.sub(r"^rw\.(?=[A-Z])", "", name) for name in PUBLIC} <= found


def test_search_finds_a_page_and_a_call(site, page):
    page.goto((site / "index.html").as_uri())
    page.get_by_placeholder("Search").fill("rootogram")
    page.keyboard.press("Enter")
    results = page.locator("#search-results")
    results.get_by_role("link", name="Zero-inflated counts").wait_for()
    results.get_by_role("link", name="d.plot.rootogram", exact=True).click()
    assert "hang from the expected curve" in page.locator("dt:target + dd").inner_text()


def test_a_call_in_the_manual_leads_to_its_reference(site, page):
    page.goto((site / "docs/commands.html").as_uri())
    page.get_by_role("link", name="d.test.outliers()").click()
    assert "Bonferroni" in page.locator("dt:target + dd").inner_text()


def test_the_gallerys_explorer_is_brushed_in_the_page_and_follows_its_theme(site, page):
    page.goto((site / "docs/gallery.html").as_uri())
    view = FramedView(page.frame_locator(".explorer >> nth=0").locator(".regwidget")).drawn()
    view.brush("influence", [MINISTER, CONDUCTOR])
    assert view.estimates("income")[:2] == ["0.599", "0.867"]
    expect(view.root).to_have_attribute("data-theme", "light")
    page.get_by_role("button", name="Toggle Light / Dark / Auto color theme").click()
    expect(view.root).to_have_attribute("data-theme", "dark")
