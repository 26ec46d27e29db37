#!/bin/sh
# Fails if regwidget/static differs from a fresh build of js/. Changes nothing in the checkout.
set -eu
cd "$(dirname "$0")/../js"
fresh=$(mktemp -d)
trap 'rm -rf "$fresh"' EXIT
npm run --silent build -- "" "$fresh"
diff -rq "$fresh" ../regwidget/static || {
    echo "regwidget/static is out of date. Run 'npm run build' in js/ and commit the result." >&2
    exit 1
}
