#!/bin/sh
# Installs Debian's packages of these names. Fails on other systems, and where it would need a password.
set -eu
grep -qs '^ID=debian' /etc/os-release
if [ "$(id -u)" = 0 ]; then as_root=""; else as_root="sudo -n"; fi
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
