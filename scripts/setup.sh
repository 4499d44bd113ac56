# shellcheck shell=bash
#
# Makes a machine ready to build keyroute. Source it in bash, then use cargo as usual:
#
#   . scripts/setup.sh
#
# It installs a C++ compiler, libclang and Rust where they are missing. It then puts RocksDB into a
# cache outside the checkout, and points cargo there.
#
# KEYROUTE_ROCKSDB lists the ways of getting RocksDB, which are tried in order: `system`, `conda` and
# `compile` (see rocksdb.sh). The default is "conda compile", because either gives a binary that
# needs no RocksDB at run time.
#
# This runs in the caller's shell, so it sets no shell options and never calls `exit`.

# shellcheck source=scripts/common.sh
. "$(dirname -- "${BASH_SOURCE[0]}")/common.sh" || return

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

# Gets RocksDB of version $3 in the way $1, for the checkout $2, and moves it to the folder $4.
# The body is a subshell, so that its trap ends with it.
keyroute_get_rocksdb() (
    mkdir -p "$4" || return
    scratch=$(mktemp -d "$4.XXXXXX") || return
    trap 'rm -rf "$scratch"' EXIT
    mkdir "$scratch/lib" || return
    # shellcheck source=scripts/rocksdb.sh
    . "$2/scripts/rocksdb.sh"
    "keyroute_rocksdb_$1" "$2" "$3" "$scratch" || return
    # librocksdb.a moves last, because it marks the folder as complete.
    find "$scratch/lib" ! -type d ! -name librocksdb.a -exec mv -f {} "$4" \; || return
    [[ ! -f $scratch/lib/librocksdb.a ]] || mv -f "$scratch/lib/librocksdb.a" "$4"
)

keyroute_set_up() {
    local checkout version ways way folder
    checkout=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd) || return
    # The crate's version ends in that of the RocksDB which its bindings are for: 0.19.0+11.8.1.
    version=$(awk -F '"' '/^name = "librocksdb-sys"/ { getline; print $2 }' "$checkout/Cargo.lock")
    [[ $version == *+* ]] || keyroute_fail "$checkout/Cargo.lock lacks librocksdb-sys" || return
    IFS=', ' read -ra ways <<<"${KEYROUTE_ROCKSDB:-conda compile}"
    for way in "${ways[@]}"; do
        [[ $way =~ ^(system|conda|compile)$ ]] ||
            keyroute_fail "KEYROUTE_ROCKSDB has \"$way\", and takes system, conda and compile" || return
    done
    keyroute_set_up_tools || return

    for way in "${ways[@]}"; do
        # A compiled library is named for the features that Cargo.toml gives the rocksdb crate.
        # Change them together.
        folder=${XDG_CACHE_HOME:-$HOME/.cache}/keyroute/rocksdb-$version-${way/compile/lz4-zstd}
        # The system's library is checked every time, because an upgrade may have replaced it.
        if [[ -f $folder/librocksdb.a ]] || keyroute_get_rocksdb "$way" "$checkout" "${version#*+}" "$folder"; then
            keyroute_say "Linking RocksDB ${version#*+} from $folder"
            export ROCKSDB_LIB_DIR=$folder ROCKSDB_STATIC=1
            [[ $way != system ]] || unset ROCKSDB_STATIC
            return
        fi
    done
    keyroute_fail "could not get RocksDB ${version#*+} (tried: ${ways[*]})"
}

keyroute_set_up
