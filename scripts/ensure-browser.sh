#!/bin/sh
# Sees that the tests have a browser: a Chromium on PATH, else Debian's package, else Playwright's.
# The argument is the Python that has Playwright.
set -eu
if command -v chromium || command -v chromium-browser; then exit 0; fi
"$(dirname "$0")/debian-install.sh" chromium fonts-dejavu-core || "$1" -m playwright install chromium
