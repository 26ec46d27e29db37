#!/bin/sh
# Sees that the tests have a browser: one on PATH, else Debian's package, else Playwright's.
# The arguments are the Python that has Playwright, and `chromium` (the default) or `firefox`.
set -eu
browser=${2:-chromium}
case $browser in
    chromium) package=chromium other=chromium-browser ;;
    firefox) package=firefox-esr other=firefox ;;
    *) echo "The browser is chromium or firefox, not $browser." >&2; exit 2 ;;
esac
if command -v "$package" || command -v "$other"; then exit 0; fi
"$(dirname "$0")/debian-install.sh" "$package" fonts-dejavu-core || "$1" -m playwright install "$browser"
