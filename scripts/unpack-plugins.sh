#!/usr/bin/env bash
# Unpacks the plugins that the tests use and Debian has into the new folder $1. Nothing is installed.
set -euo pipefail

target=$1
source "$(dirname "$0")/debian.sh"

(cd "$state/archives" && testing_apt download neovim-lualine neovim-plenary neovim-telescope)
find "$state/archives" -name '*.deb' -exec dpkg-deb --extract {} "$state/root" \;

mkdir "$state/plugins"
for name in lualine plenary telescope; do
  cp -RL "$state/root/usr/share/nvim/site/pack/"*/start/"$name"* "$state/plugins/$name.nvim"
done
mv -T "$state/plugins" "$target"
