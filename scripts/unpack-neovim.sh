#!/usr/bin/env bash
# Unpacks Debian's current Neovim, with its own libc, into the folder $1. Nothing is installed.
set -euo pipefail

target=$1
state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
mkdir -p "$target" "$state/lists/partial" "$state/archives/partial"
: >"$state/status"

mirror=$(grep -rhoE 'https?://[^ ]+/debian/?( |$)' /etc/apt/sources.list /etc/apt/sources.list.d 2>/dev/null |
  grep -v snapshot | head -n 1 || true)
keyring=/usr/share/keyrings/debian-archive-keyring.gpg
echo "deb [signed-by=$keyring] ${mirror:-http://deb.debian.org/debian} forky main" >"$state/sources.list"

cat >"$state/apt.conf" <<CONF
Dir::Etc::sourcelist "$state/sources.list";
Dir::Etc::sourceparts "-";
Dir::State::lists "$state/lists";
Dir::State::status "$state/status";
Dir::Cache "$state";
Debug::NoLocking "true";
APT::Sandbox::User "$(id -un)";
CONF
apt-get -qq -c "$state/apt.conf" update
apt-get -qq -c "$state/apt.conf" --download-only --no-install-recommends install neovim patchelf
find "$state/archives" -name '*.deb' -exec dpkg-deb --extract {} "$target" \;

# The system's libc is too old for this binary, so point it at the unpacked one.
libraries=$(dirname "$(find "$target/usr/lib" -name libc.so.6)")
loader=$(echo "$libraries"/ld-linux*)
"$loader" --library-path "$libraries" "$target/usr/bin/patchelf" \
  --set-interpreter "$loader" --force-rpath --set-rpath "$libraries" "$target/usr/bin/nvim"
