#!/bin/sh
# Check and export the schematic with KiCad 9: kicad-cli from PATH, or else from a Debian 13 root.
set -eu

usage="usage: kicad.sh install        put KiCad 9 in \$KICAD_ROOT (default /opt/kicad); needs root, Debian 12 or later
       kicad.sh version        print the version of the KiCad that would be used
       kicad.sh check [DIR]    run the ERC, then write the netlist and the BOM (default: beside this script)
       kicad.sh export [DIR]   the same, and the pictures and the PDF"
here=$(cd "$(dirname "$0")" && pwd)
root=${KICAD_ROOT:-/opt/kicad}
marker=$root/.tipring-kicad

fail() {
    echo "kicad.sh: $1" >&2
    exit "${2:-1}"
}

install_root() {
    [ "$(id -u)" = 0 ] || fail "installing needs root; run it with sudo"
    if [ -e "$marker" ]; then
        echo "KiCad is already in $root"
        return
    fi
    [ -z "$(ls -A "$root" 2>/dev/null)" ] || fail "$root holds something else; set KICAD_ROOT to a new folder"
    if ! command -v mmdebstrap >/dev/null || [ ! -e /usr/share/keyrings/debian-archive-trixie-stable.gpg ]; then
        apt-get update -qq
        apt-get install -y -qq --no-install-recommends mmdebstrap debian-archive-keyring
    fi
    # Built beside its place and then renamed, so an interrupted run leaves no half of a root.
    mkdir -p "$(dirname "$root")"
    work=$(mktemp -d "$root.XXXXXX")
    trap 'rm -rf --one-file-system "$work"' EXIT
    chmod 755 "$work"
    mmdebstrap --variant=essential --include=kicad,kicad-symbols,kicad-footprints,librsvg2-bin trixie "$work"
    # A schematic's export needs no manuals, icons, 3D drivers or Python.
    (cd "$work/usr" && rm -rf share/doc share/man share/locale share/icons share/kicad/internat \
        lib/*/libLLVM* lib/*/libgallium* lib/*/libz3* lib/*/dri lib/python3*)
    touch "$work/.tipring-kicad"
    mv -T "$work" "$root"
}

# Sets `jail`: empty for the KiCad on PATH, else the root. Status 3 means that there is none to use.
find_kicad() {
    case $(kicad-cli version 2>/dev/null) in
    9.*) jail= ;;
    *)
        [ -x "$root/usr/bin/kicad-cli" ] || fail "no KiCad 9 on PATH or in $root; run: sudo $0 install" 3
        [ "$(id -u)" = 0 ] || fail "only root can use the KiCad in $root; run this with sudo" 3
        jail=$root
        ;;
    esac
}

# KiCad works on a copy, with its stock libraries and settings, whatever the user's own are.
prepare() {
    work=$(mktemp -d "$jail/tmp/tipring.XXXXXX")
    trap 'rm -rf "$work"' EXIT
    inside=${work#"$jail"}
    mkdir -p "$work/config/9.0"
    cp "$jail"/usr/share/kicad/template/*-lib-table "$work/config/9.0"
    (cd "$here" && cp -R ./*.kicad_sch ./*.kicad_pro ./*.kicad_sym ./*.pretty ./*-lib-table "$work")
}

run() {
    ${jail:+/usr/sbin/chroot "$jail"} env -C "$inside" LC_ALL=C.UTF-8 HOME="$inside" \
        KICAD_CONFIG_HOME="$inside/config" "$@"
}

cli() {
    run kicad-cli "$@"
}

check() {
    cli sch erc --severity-all --exit-code-violations -o erc.txt line_hat.kicad_sch || {
        cat "$work/erc.txt" >&2
        fail "the electrical rules check failed; nothing was written"
    }
    cli sch export netlist --format kicadxml -o netlist.xml line_hat.kicad_sch
    # shellcheck disable=SC2016 # KiCad expands ${QUANTITY}
    cli sch export bom --fields 'Reference,${QUANTITY},Value,Manufacturer,MPN,Footprint' \
        --labels References,Quantity,Value,Manufacturer,MPN,Footprint --group-by Value,MPN \
        --ref-range-delimiter '' -o bom.csv line_hat.kicad_sch
    mkdir -p "$1"
    # Dates, paths and library copies would change the file when the circuit has not changed.
    sed -e '/<design>/,/<\/design>/d' -e '/<libparts>/,/<\/libraries>/d' "$work/netlist.xml" >"$1/netlist.xml"
    cp "$work/bom.csv" "$1"
}

pictures() {
    cli sch export svg -o sheets line_hat.kicad_sch >/dev/null
    cli sch export pdf --exclude-pdf-property-popups -o line_hat.pdf line_hat.kicad_sch
    mkdir -p "$1/sheets"
    for picture in "$work"/sheets/*.svg; do
        name=${picture##*/}
        run rsvg-convert -w 2000 -o sheet.png "sheets/$name" || fail "install rsvg-convert (librsvg2-bin)"
        name=${name#line_hat-}
        cp "$work/sheet.png" "$1/sheets/${name%.svg}.png"
    done
    cp "$work/line_hat.pdf" "$1"
}

case ${1:-} in
install) install_root ;;
version) find_kicad && prepare && cli version ;;
check | export)
    find_kicad
    prepare
    check "${2:-$here}"
    [ "$1" = check ] || pictures "${2:-$here}"
    ;;
*)
    echo "$usage" >&2
    exit 2
    ;;
esac
