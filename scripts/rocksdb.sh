# shellcheck shell=bash
#
# The three ways in which setup.sh gets RocksDB: from the system, from conda-forge, or by compiling
# it. Each function keyroute_rocksdb_WAY takes the checkout, RocksDB's version and an empty scratch
# folder. It leaves the library in the scratch folder's `lib`, or says why it cannot and fails.

# Links rocksdb_check.cc with the linker arguments that follow the usual three, and runs it.
keyroute_check_rocksdb() {
    c++ "$1/scripts/rocksdb_check.cc" -o "$3/check" -L "$3/lib" -lrocksdb "${@:4}" -pthread -ldl &&
        "$3/check" "$2" "$3/database"
}

# The system's shared library. A binary that is linked with it needs it at run time.
keyroute_rocksdb_system() {
    local name=librocksdb.so library
    [[ $(uname) == Darwin ]] && name=librocksdb.dylib
    for library in "$(c++ -print-file-name=$name)" {/usr/local/lib{,64},/opt/homebrew/lib}/$name; do
        # The compiler prints the bare name if it finds no such file.
        [[ $library == /* && -f $library ]] || continue
        ln -sf "$library" "$3/lib/$name" && keyroute_check_rocksdb "$@" && return
        keyroute_say "Passing over $library"
    done
    keyroute_say "The system has no usable RocksDB $2."
    return 1
}

# conda-forge's static library, completed so that a binary needs nothing from conda at run time.
#
# That library calls LZ4, zstd, zlib, Snappy and a recent libstdc++. Crates that keyroute depends on
# supply the first two. zlib and Snappy are merged into librocksdb.a. libstdc++.a is put beside it,
# where the linker finds it before the system's own, which may be too old.
keyroute_rocksdb_conda() {
    local platform conda=$3/conda sources file
    case $(uname -sm) in
    'Linux x86_64') platform=linux-64 ;;
    'Linux aarch64') platform=linux-aarch64 ;;
    *)
        keyroute_say "conda-forge's RocksDB is used only on Linux, on x86-64 and ARM64."
        return 1
        ;;
    esac
    if ! keyroute_conda_program >/dev/null; then
        keyroute_say "There is no micromamba, mamba or conda to fetch a prebuilt RocksDB with."
        return 1
    fi
    keyroute_say "Fetching RocksDB $2 from conda-forge"
    # The other builds of this package replace malloc with jemalloc.
    keyroute_conda_create "$conda" "rocksdb=$2=*_default" zlib "libstdcxx-devel_$platform" || return

    # conda-forge has no static Snappy. librocksdb-sys ships its sources, which are small.
    sources=$(cargo metadata --locked --format-version 1 --manifest-path "$1/Cargo.toml" \
        --filter-platform "$(rustc --print host-tuple)" |
        grep -o '"manifest_path":"[^"]*/librocksdb-sys[^"/]*/Cargo.toml"' | cut -d '"' -f 4) || return
    sources=${sources%/Cargo.toml}
    for file in snappy snappy-sinksource; do
        c++ -c -O1 -fPIC -DNDEBUG -I "$sources" "$sources/snappy/$file.cc" -o "$3/$file.o" || return
    done
    # Those sources lack one overload that conda-forge's Snappy has.
    c++ -c -fPIC -I "$sources" -I "$sources/snappy" -o "$3/overload.o" -x c++ - <<'END' || return
#include "snappy.h"
namespace snappy {
size_t Compress(Source* from, Sink* to) { return Compress(from, to, CompressionOptions()); }
}
END
    (
        cd "$3" && ar -M <<'END'
CREATE lib/librocksdb.a
ADDLIB conda/lib/librocksdb.a
ADDLIB conda/lib/libz.a
ADDMOD snappy.o snappy-sinksource.o overload.o
SAVE
END
    ) || return
    cp "$conda"/lib/gcc/*/*/libstdc++.a "$3/lib" || return
    # Its debugging symbols would be copied into every binary.
    strip --strip-debug "$3/lib/libstdc++.a" || return
    keyroute_conda_licences "$conda" >"$3/lib/LICENSES" || return

    # Only these two are taken from conda's folder, so the check fails if anything else is missing.
    mkdir "$3/codecs" && cp "$conda"/lib/lib{lz4,zstd}.so.1 "$3/codecs" || return
    keyroute_check_rocksdb "$@" "$3"/codecs/* "-Wl,-rpath,$3/codecs"
}

# Prints the licences of what the conda way adds to a binary, for scripts/package. $1 is the
# environment, whose records say where each package was unpacked.
keyroute_conda_licences() {
    local record unpacked
    for record in "$1"/conda-meta/{rocksdb,zlib}-[0-9]*.json "$1"/conda-meta/libstdcxx-devel_*.json; do
        unpacked=$(sed -n 's/.*"extracted_package_dir": *"\([^"]*\)".*/\1/p' "$record")
        printf '\n%s\n' ================================================================================
        printf '%s, from conda-forge: ' "$(basename "$record" .json)"
        sed -n 's/.*"license": *"\([^"]*\)".*/\1/p' "$record"
        printf '%s\n' --------------------------------------------------------------------------------
        [[ ! -d $unpacked/info/licenses ]] || find "$unpacked/info/licenses" -type f -exec cat {} + || return
    done
    # libstdc++ comes with an exception to the GPL, which lets it be linked into any program.
    cat "$1/share/licenses/libstdc++/RUNTIME.LIBRARY.EXCEPTION"
}

# The sources in librocksdb-sys, compiled once. Cargo alone would compile them for every profile
# and every clone.
keyroute_rocksdb_compile() {
    local library
    keyroute_say "Compiling RocksDB $2, once. This takes about 20 minutes on two cores, and shows no progress."
    env -u ROCKSDB_LIB_DIR -u ROCKSDB_STATIC cargo build --release --locked \
        --manifest-path "$1/Cargo.toml" --package librocksdb-sys --target-dir "$3/target" || return
    library=$(find "$3/target" -path '*/out/librocksdb.a' -print -quit)
    [[ -n $library ]] || keyroute_fail "the build of librocksdb-sys left no librocksdb.a" || return
    mv "$library" "$3/lib"
}
