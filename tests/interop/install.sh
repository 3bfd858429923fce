#!/bin/sh
# Puts Debian 11's Asterisk in a folder of its own, /opt/ast unless ASTERISK_ROOT names another.
# Debian 12 has no such package. It takes 430 MB and about 2 minutes, and starts nothing.
set -eu
root=${ASTERISK_ROOT:-/opt/ast}
PATH=$PATH:/usr/sbin:/sbin

fail() {
    echo "$1" >&2
    exit 1
}

state=$(dpkg-query --admindir="$root/var/lib/dpkg" -W -f '${Status}' asterisk 2>/dev/null || true)
if [ "$state" = "install ok installed" ]; then
    echo "Asterisk is in $root"
    exit 0
fi
[ -z "$(ls -A "$root" 2>/dev/null)" ] || fail "$root holds no working Asterisk; remove it, or set ASTERISK_ROOT"
[ "$(id -u)" = 0 ] || fail "installing Asterisk in $root needs root; run: sudo ASTERISK_ROOT=$root sh $0"
if ! command -v debootstrap >/dev/null; then
    apt-get update -q
    apt-get install -qy debootstrap
fi
debootstrap --variant=minbase --include=asterisk bullseye "$root"
echo "Asterisk is in $root"
