"""Copies the manual, gives it a table of contents, and runs Sphinx on the copy."""

import re
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from sphinx.cmd.build import build_main

ROOT = Path(__file__).parents[2]

# The sidebar. A page of docs/ that is not named here comes at its end.
SECTIONS = {
    "Start": "getting-started widget gallery explorers hosts teaching",
    "Models": "formulas models standard-errors datasets",
    "Analysis": "findings focus sensitivity robustness remedies reporting ratios export",
    "Reference": "api commands methods smoothing glossary performance",
    "Development": "architecture drawing testing site ../CONTRIBUTING",
}
# The folder whose pages stand under each of these, in the order in which it links to them.
FOLDERS = {"gallery": "plots", "models": "models", "api": "reference"}


def copy_manual(root: Path, folder: Path) -> Path:
    """Copy the pages and what they link to. The layout is the repository's, so that the links hold."""
    root, source = root.resolve(), folder.resolve() / "source"
    for stale in (source, folder / "html"):
        shutil.rmtree(stale, ignore_errors=True)
    waiting = [root / "README.md", *(root / "docs").rglob("*.md")]
    seen = set(waiting)
    while waiting:
        file = waiting.pop()
        copy = source / ("index.md" if file == root / "README.md" else file.relative_to(root))
        copy.parent.mkdir(parents=True, exist_ok=True)
        if file.suffix != ".md":
            shutil.copy(file, copy)
            continue
        text = file.read_text(encoding="utf-8")
        linked = {(file.parent / path).resolve() for path in re.findall(r"\]\(([^)#:]+)[)#]", text)}
        waiting += [path for path in linked - seen if path.is_file() and path.is_relative_to(root)]
        seen |= linked
        copy.write_text(re.sub(r"(\]\((?:\.\./)*)README\.md", r"\1index.md", text), encoding="utf-8")
    (source / "files").mkdir()
    return source


def append(page: Path, text: str) -> None:
    with page.open("a", encoding="utf-8") as file:
        file.write(f"\n{text}\n")


def toctree(entries: Iterable[str], *options: str) -> str:
    return "\n".join(["```{toctree}", *options, "", *entries, "```"])


def _add_contents(source: Path) -> None:
    docs = source / "docs"
    sections = {caption: names.split() for caption, names in SECTIONS.items()}
    named = {name for names in sections.values() for name in names}
    sections["More"] = sorted(page.stem for page in docs.glob("*.md") if page.stem not in named)
    for caption, names in sections.items():
        if entries := [f"docs/{name}" for name in names if (docs / f"{name}.md").exists()]:
            append(source / "index.md", toctree(entries, ":hidden:", f":caption: {caption}"))
    for parent, name in FOLDERS.items():
        if entries := [page.relative_to(docs).as_posix() for page in sorted(docs.glob(f"{name}/*.md"))]:
            entries.sort(key=(docs / f"{parent}.md").read_text(encoding="utf-8").find)
            append(docs / f"{parent}.md", toctree(entries, ":hidden:"))


def publish(source: Path) -> None:
    """Write the site beside `source`. Any warning, as of a broken link, ends the process with an error."""
    _add_contents(source)
    options = ["--quiet", "--fail-on-warning", "--fresh-env", "--conf-dir", Path(__file__).parent]
    options += ["--doctree-dir", source / ".doctrees", "--define", f"html_extra_path={source / 'files'}"]
    if build_main([*map(str, options), str(source), str(source.parent / "html")]):
        sys.exit("The site has the faults above. Mend them in docs/ or in the docstring, not in the copy.")
