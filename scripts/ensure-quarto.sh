#!/bin/sh
# Sees that the tests have Quarto: one on PATH, else conda-forge's, which goes in the folder that is the argument
# and is started by bin/quarto there.
set -eu
mkdir -p "$1/bin"
home=$(cd "$1" && pwd)
if command -v quarto || [ -x "$home/bin/quarto" ]; then exit 0; fi
if ! command -v micromamba >/dev/null; then
    echo "The slow tests render a notebook with Quarto. Put quarto on PATH (https://quarto.org), or micromamba," \
        "with which this installs it from conda-forge. Then run this again." >&2
    exit 1
fi
micromamba create --yes --quiet --prefix "$home/quarto" --channel conda-forge "quarto=1.9"
printf '#!/bin/sh\nexec "%s" run --prefix "%s" quarto "$@"\n' "$(command -v micromamba)" "$home/quarto" >"$home/bin/quarto"
chmod +x "$home/bin/quarto"
