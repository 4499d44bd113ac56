# shellcheck shell=bash
#
# Functions that the other scripts share. Sourcing this file changes nothing on the machine.

keyroute_say() {
    printf '==> %s\n' "$*" >&2
}

keyroute_fail() {
    printf 'error: %s\n' "$*" >&2
    return 1
}

keyroute_has() {
    command -v "$1" >/dev/null 2>&1
}

keyroute_as_root() {
    if [[ $(id -u) == 0 ]]; then
        "$@"
    elif keyroute_has sudo; then
        sudo "$@"
    else
        keyroute_fail "there is no sudo; run this as root, then try again: $*"
    fi
}

# Installs system packages, given by their Debian names.
keyroute_install() {
    keyroute_say "Installing $*"
    if keyroute_has apt-get; then
        # One stale repository fails the update, though the others may have all that is needed.
        keyroute_as_root apt-get update -qq || keyroute_say "Going on with the package lists at hand"
        keyroute_as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "$@"
    elif keyroute_has dnf; then
        set -- "${@/#g++/gcc-c++}"
        set -- "${@/#libclang-dev/clang-devel}"
        keyroute_as_root dnf install -y "${@/#shellcheck/ShellCheck}"
    else
        keyroute_fail "found neither apt-get nor dnf; install your system's $*, then try again"
    fi
}

keyroute_conda_program() {
    # `conda init` makes these names shell functions, which a script does not inherit. It exports
    # the variables instead.
    type -P micromamba || type -P "${MAMBA_EXE:-mamba}" || type -P "${CONDA_EXE:-conda}"
}

# Makes the environment $1 with the conda-forge packages that follow.
keyroute_conda_create() {
    local program
    program=$(keyroute_conda_program) || return
    "$program" create --yes --quiet --override-channels --channel conda-forge --prefix "$@" >&2
}
