# shellcheck shell=bash
#
# Makes a machine ready to build keyroute. Source it in bash, then use cargo as usual:
#
#   . scripts/setup.sh
#
# It installs a C++ compiler, libclang and Rust where they are missing. It also compiles RocksDB
# once, into a cache outside the checkout, and points cargo there: left alone, cargo would compile
# it again for every profile and every clone.
#
# This runs in the caller's shell, so it sets no shell options and never calls `exit`.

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

keyroute_has_libclang() {
    [[ -n ${LIBCLANG_PATH:-} ]] && return
    # Apple's command line tools bring it along with the compiler.
    [[ $(uname) == Darwin ]] && return
    local pattern
    for pattern in '/usr/lib/llvm*/lib/libclang.so' '/usr/lib*/libclang.so' \
        '/usr/local/lib/libclang.so'; do
        compgen -G "$pattern" >/dev/null && return
    done
    return 1
}

keyroute_set_up_tools() {
    local missing=() cargo_bin=${CARGO_HOME:-$HOME/.cargo}/bin
    keyroute_has cargo || export PATH="$cargo_bin:$PATH"

    keyroute_has c++ || missing+=(g++)
    keyroute_has_libclang || missing+=(libclang-dev)
    keyroute_has cargo || keyroute_has curl || missing+=(curl ca-certificates)
    if ((${#missing[@]})); then
        keyroute_install "${missing[@]}" || return
    fi

    keyroute_has cargo && return
    keyroute_say "Installing Rust with rustup"
    curl --proto '=https' --tlsv1.2 -fsS https://sh.rustup.rs | sh -s -- -y
    keyroute_has cargo || keyroute_fail "rustup failed; install Rust by hand, then try again"
}

# Compiles RocksDB from the checkout $1 into the folder $2. The body is a subshell, so that its
# trap and its changes to the environment end with it.
keyroute_build_rocksdb() (
    mkdir -p "$2" || return
    # Built beside its place and renamed, the library is either whole or absent.
    scratch=$(mktemp -d "$2/build.XXXXXX") || return
    trap 'rm -rf "$scratch"' EXIT
    unset ROCKSDB_LIB_DIR ROCKSDB_STATIC
    cargo build --release --locked --manifest-path "$1/Cargo.toml" --package librocksdb-sys \
        --target-dir "$scratch" || return
    library=$(find "$scratch" -path '*/out/librocksdb.a' -print -quit)
    [[ -n $library ]] || keyroute_fail "the build of librocksdb-sys left no librocksdb.a" || return
    mv -f "$library" "$2/librocksdb.a"
)

keyroute_set_up() {
    local checkout version cache
    checkout=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd) || return
    version=$(awk -F '"' '/^name = "librocksdb-sys"/ { getline; print $2 }' "$checkout/Cargo.lock")
    [[ -n $version ]] || keyroute_fail "$checkout/Cargo.lock lacks librocksdb-sys" || return
    # The suffix names the features that Cargo.toml gives the rocksdb crate. Change them together.
    cache=${XDG_CACHE_HOME:-$HOME/.cache}/keyroute/rocksdb-$version-lz4-zstd

    if [[ -f $cache/librocksdb.a ]]; then
        keyroute_say "Reusing RocksDB from $cache (building it takes about 20 minutes on two cores)"
    else
        keyroute_say "The first run compiles RocksDB, which takes about 20 minutes on two cores."
        keyroute_say "Later runs reuse it from $cache"
    fi
    keyroute_set_up_tools || return
    [[ -f $cache/librocksdb.a ]] || keyroute_build_rocksdb "$checkout" "$cache" || return
    export ROCKSDB_LIB_DIR=$cache ROCKSDB_STATIC=1
}

keyroute_set_up
