#!/usr/bin/env bash
# Unpacks Debian's current Neovim, with its own libc, into the folder $1. Nothing is installed.
set -euo pipefail

target=$1
source "$(dirname "$0")/debian.sh"

mkdir -p "$target"
testing_apt --download-only --no-install-recommends install neovim patchelf
find "$state/archives" -name '*.deb' -exec dpkg-deb --extract {} "$target" \;

# The system's libc is too old for this binary, so point it at the unpacked one.
libraries=$(dirname "$(find "$target/usr/lib" -name libc.so.6)")
loader=$(echo "$libraries"/ld-linux*)
"$loader" --library-path "$libraries" "$target/usr/bin/patchelf" \
  --set-interpreter "$loader" --force-rpath --set-rpath "$libraries" "$target/usr/bin/nvim"
