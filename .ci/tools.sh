# shellcheck shell=bash
#
# Gets the tools that the checks in this folder need. Source it after scripts/common.sh.

tools=${XDG_CACHE_HOME:-$HOME/.cache}/keyroute/tools
PATH=$PATH:$tools/cargo-deny/bin:$tools/actionlint/bin

# Fetches the program $1 in version $2 from conda-forge, unless it is on the PATH.
fetch_tool() {
    keyroute_has "$1" || keyroute_conda_create "$tools/$1" "$1=$2"
}

get_cargo_deny() {
    local version=0.19.0
    fetch_tool cargo-deny $version && return
    keyroute_say "Compiling cargo-deny, because it could not be fetched from conda-forge"
    cargo install --locked --debug --root "$tools/cargo-deny" cargo-deny@$version
}
