"""A bqplot figure follows JupyterLab's theme, and can be read where there is none."""

import pytest
from hosting import ARGUMENTS
from legibility import assert_legible, paper_and_contrasts, screenshot

pytestmark = pytest.mark.slow


@pytest.fixture
def figure(notebook):
    notebook.execute(f"rw.explore({ARGUMENTS}).figure('residuals', panel='single')")
    return notebook.page.locator(".bqplot.figure")


def test_it_is_legible_without_jupyterlabs_variables(figure):
    assert_legible(figure, "lab")


def test_it_follows_the_dark_theme(notebook, figure):
    notebook.theme("dark")
    paper, contrasts = paper_and_contrasts(figure)
    screenshot(notebook.page, "lab-figure-dark-theme")
    notebook.theme("light")
    assert paper < 0.02
    assert min(contrasts.values()) > 3, contrasts
