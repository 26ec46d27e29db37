"""A Sphinx extension: code that names a public call, such as `d.plot.qq()`, links to its reference."""

import re

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

# What the manual calls an object, and what the reference does.
PREFIXES = {
    r"(d\.)?(?=(plot|test|remedy)\.)": "d.",
    r"d\.|ex\.(current|preview)\.": "Diagnostics.",
    r"ex\.": "Explorer.",
    r"(rw|regwidget)\.(?=[a-z])": "rw.",
    r"(rw\.)?(?=[A-Z])": "",
}


def target(code: str) -> str | None:
    if call := re.fullmatch(r"([\w.]+)(\(.*\))?", code):
        for prefix, name in PREFIXES.items():
            if found := re.match(prefix, call[1]):
                return name + call[1][found.end() :]
    return None


def link_code(app: Sphinx, document: nodes.document) -> None:
    """Sphinx leaves as it was any code whose target is not in the reference."""
    for code in list(document.findall(nodes.literal)):
        name = target(code.astext())
        if name and isinstance(code.parent, nodes.paragraph):
            link = pending_xref("", refdomain="py", reftype="obj", reftarget=name)
            code.replace_self(link)
            link.append(code)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", link_code)
