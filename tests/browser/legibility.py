"""Whether a bqplot figure can be read, judged from the pixels on the screen."""

import io
import os
from pathlib import Path

import numpy as np
from PIL import Image

_NAMES = """() => [...document.styleSheets]
    .flatMap((sheet) => [...sheet.cssRules].flatMap((rule) => rule.cssText.match(/--jp-[\\w-]+/g) ?? []))"""
PARTS = (".tick text", ".axislabel", ".dot", ".line")


def screenshot(page, name):
    """To look, set SCREENSHOTS to a folder."""
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png")


def _luminance(figure):
    rgb = np.asarray(Image.open(io.BytesIO(figure.screenshot())).convert("RGB")) / 255
    return np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4) @ [0.2126, 0.7152, 0.0722]


def paper_and_contrasts(figure):
    """The figure's commonest luminance, and for each part its best WCAG contrast with what is behind it."""
    for part in PARTS:
        figure.locator(part).first.wait_for(state="attached")
    contrasts = {}
    for part in PARTS:
        shown = _luminance(figure)
        style = figure.page.add_style_tag(content=f".bqplot {part} {{ visibility: hidden !important }}")
        ratio = (shown + 0.05) / (_luminance(figure) + 0.05)
        style.evaluate("(style) => style.remove()")
        contrasts[part] = max(ratio.max(), 1 / ratio.min())
    return np.median(shown), contrasts


def assert_legible(figure, host):
    """In the page without JupyterLab's variables, light and dark, and dark with only the text's set."""
    page = figure.page
    unset = "".join(f"{name}: initial !important;" for name in set(page.evaluate(_NAMES)))
    text = "--jp-ui-font-color1: white !important; --jp-content-font-color1: white !important"
    for name, behind, variables in [
        ("light", "white", ""),
        ("dark", "#383838", ""),
        ("half", "#383838", text),
    ]:
        rules = f":root {{ {unset} {variables} }} :has(> .bqplot) {{ background: {behind} !important }}"
        style = page.add_style_tag(content=rules)
        screenshot(page, f"{host}-figure-{name}")
        paper, contrasts = paper_and_contrasts(figure)
        style.evaluate("(style) => style.remove()")
        assert paper > 0.9, name
        assert min(contrasts.values()) > 3, (name, contrasts)
