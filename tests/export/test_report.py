from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import regwidget as rw

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts = [], [], {}
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.setdefault(self.tags[-1] if self.tags else "", []).append(data)


def test_it_has_both_fits_the_history_and_code_that_runs(duncan, tmp_path, rebuilds):
    d = duncan.without(["minister", "conductor"], reason="misreported").remedy.robust_errors()
    html = d.to_html(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == html
    page = Page(html)
    assert {"0.5987", "0.8674", "0.1835"} <= set(page.texts["td"])
    assert page.texts["li"] == ["Exclude minister and conductor: misreported", "Use HC3 standard errors"]
    assert "p values are too small" in html
    assert set(d.findings.message) <= {text.strip() for text in page.texts["p"]}
    assert page.tags.count("img") >= 4
    assert all(link.startswith(("data:image/png;", "#")) for link in page.links)
    rebuilds(d, page.texts["code"][0], data=rw.datasets.load("duncan"))
    assert "Findings" not in Page(d.to_html(findings=False)).texts["h2"]
    with pytest.raises(rw.RegwidgetError, match="could not be written"):
        d.to_html(tmp_path / "no" / "such.html")


def test_users_text_stays_text(table):
    text = '"></title><script>alert(1)</script>$x_'
    data = table.rename(columns={"x1": text}, index=lambda label: label + text)
    data.loc["r02" + text, "y"] = 90
    d = rw.diagnose(f"y ~ `{text}`", data).without("r01" + text, reason=text)
    page = Page(d.remedy.correct("r03" + text, text, 9, reason=text).to_html())
    assert "script" not in page.tags
    assert text in page.texts["h1"][0]
    assert page.texts["li"][0] == f"Exclude r01{text}: {text}"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "keywords"),
    [
        ("cbind(won, lost) ~ x1 + g", {"family": "binomial"}),
        ("y ~ x1", {"robust": "huber"}),
        ("y ~ x1", {"correlation": "ar1"}),
        ("y ~ x1 + (1 | site)", {}),
        ("I(2 * x1) ~ x1", {}),
        ("y ~ 1", {}),
    ],
)
def test_every_kind_of_model(table, formula, keywords):
    page = Page(rw.diagnose(formula, table, **keywords).without("r01").to_html())
    assert {"Model", "History", "With and without the excluded cases", "Code"} <= set(page.texts["h2"])


@pytest.mark.slow
def test_its_size_is_bounded():
    random = np.random.default_rng(0)
    data = pd.DataFrame(random.standard_normal((100_000, 13))).add_prefix("x")
    d = rw.diagnose("x0 ~ .", data).remedy.weight(random.uniform(1, 2, len(data))).without(data.x1 > 1)
    assert len(d.to_html()) < 2_000_000
