"""`js/compat.mjs`, which `make lint-js` runs, finds what Safari 16.0 lacks, and accepts a fallback."""

import re
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

# A line of a file, and the end of the name of what is lacking in it.
LINES = {
    "sheet.css": [
        ("a { color: color-mix(in srgb, red, blue) }", "color-mix"),
        ("a { color: red; color: color-mix(in srgb, red, blue) }", None),
        ("a { --ink: light-dark(black, white) }", "light-dark"),
        ("a { text-wrap: balance }", "text-wrap"),
        ("@supports (text-wrap: balance) { a { text-wrap: balance } }", None),
        ("a { user-select: none }", "user-select"),
        ("a { -webkit-user-select: none; user-select: none }", None),
        ("a { height: 2lh }", "lh"),
        ("a { order: sibling-index() }", "sibling-index"),
        ("a { transition-behavior: allow-discrete }", "transition-behavior"),
        ("a { align-items: anchor-center }", "anchor-center"),
        ("a:popover-open { top: 0 }", "popover-open"),
        ("a { & b { top: 0 } }", "nesting"),
        ("a { top: 0; b { top: 0 } }", "nesting"),
        ("@media (width < 10em) { a { top: 0 } }", "range_syntax"),
        ("@media (scripting: none) { a { top: 0 } }", "scripting"),
        ("@starting-style { a { top: 0 } }", "starting-style"),
        ("@container (max-width: 9em) { a:has(b) { width: 5cqw } }", None),
    ],
    "script.tsx": [
        ("new OffscreenCanvas(1, 1);", "OffscreenCanvas"),
        ("new DecompressionStream('gzip');", "DecompressionStream"),
        ("if (typeof DecompressionStream === 'function') new DecompressionStream('gzip');", None),
        ("requestIdleCallback(() => {});", "requestIdleCallback"),
        ("window.requestIdleCallback(() => {});", "requestIdleCallback"),
        ("document.adoptedStyleSheets = [];", "adoptedStyleSheets"),
        ("document.createElement('div').showPopover();", "showPopover"),
        ("document.querySelector('p')?.checkVisibility();", "checkVisibility"),
        ("document.body.addEventListener('scrollend', () => {});", "scrollend_event"),
        ("AbortSignal.any([]);", "any_static"),
        ("Object.groupBy([1], String);", "groupBy"),
        ("new Set([1]).union(new Set([2]));", "union"),
        ("'text'.isWellFormed();", "isWellFormed"),
        ("[2, 1].toSorted().at(-1); new Response().json();", None),
        ("({ union() {} }).union();", None),
        ("/(?<=a)b/.test('ab');", "lookbehind_assertion"),
        ("<div popover='auto' />;", "popover"),
        ("<div style={{ textWrap: 'balance' }} />;", "text-wrap"),
        ("document.body.style.height = '2lh';", "lh"),
        ("document.body.style.cssText = `top:${1}px;text-wrap:balance`;", "text-wrap"),
    ],
    "card.py": [
        ("html = '<p style=\"top: 0; text-wrap: balance\">'", "text-wrap"),
        ('style = {"user-select": "none"}', "user-select"),
        ('style = f"max-width:60em;background:rgba({colour},0.1)"', None),
    ],
}


def test_the_check_names_each_line_that_safari_16_cannot_run(tmp_path):
    for name, lines in LINES.items():
        (tmp_path / name).write_text("\n".join(line for line, _ in lines))
    script = Path(__file__).parents[1] / "js" / "compat.mjs"
    done = subprocess.run(["node", script, *LINES], cwd=tmp_path, capture_output=True, text=True, check=False)
    faults = re.findall(r"([\w.]+):(\d+): .*\.(.+)", done.stderr)
    found = {(LINES[name][int(number) - 1][0], feature) for name, number, feature in faults}
    assert found == {line for lines in LINES.values() for line in lines if line[1]}, done.stderr
    assert done.returncode == 1
