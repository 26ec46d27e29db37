"""Builds the site into build/docs/html, or into the `html` of the folder that is named."""

import sys
import warnings
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path

import regwidget as rw
from scripts.website import explorers, pages, reference

folder = Path(sys.argv[1]) if sys.argv[1:] else pages.ROOT / "build/docs"
warnings.simplefilter("ignore", rw.RegwidgetWarning)
source = pages.copy_manual(pages.ROOT, folder)
reference.write(source)
with redirect_stderr(StringIO()):  # No progress bars among Sphinx's warnings.
    explorers.write(source)
pages.publish(source)
print(f"Open {(folder / 'html/index.html').resolve().as_uri()}")
