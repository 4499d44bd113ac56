// Checks the RocksDB that this program is linked with, before keyroute is linked with it.
//
//   rocksdb_check VERSION FOLDER
//
// It fails unless the library has that version and can make a database in the folder with each
// compression that keyroute uses. The functions are declared here, because the headers that a
// compiler finds may belong to another installation than the library.

#include <cstdio>
#include <string>

namespace rocksdb {
std::string GetRocksVersionAsString(bool with_patch);
}

extern "C" {
struct rocksdb_t;
struct rocksdb_options_t;
rocksdb_options_t* rocksdb_options_create();
void rocksdb_options_set_create_if_missing(rocksdb_options_t*, unsigned char);
void rocksdb_options_set_compression(rocksdb_options_t*, int);
rocksdb_t* rocksdb_open(const rocksdb_options_t*, const char* folder, char** error);
void rocksdb_close(rocksdb_t*);
}

constexpr int LZ4 = 4;
constexpr int ZSTD = 7;

int main(int count, char** arguments) {
    if (count != 3) {
        std::fputs("usage: rocksdb_check VERSION FOLDER\n", stderr);
        return 2;
    }
    const std::string version = rocksdb::GetRocksVersionAsString(true);
    if (version != arguments[1]) {
        std::fprintf(stderr, "This RocksDB is %s, and keyroute needs %s.\n", version.c_str(), arguments[1]);
        return 1;
    }
    for (const int compression : {LZ4, ZSTD}) {
        rocksdb_options_t* options = rocksdb_options_create();
        rocksdb_options_set_create_if_missing(options, 1);
        rocksdb_options_set_compression(options, compression);
        char* error = nullptr;
        rocksdb_t* database = rocksdb_open(options, arguments[2], &error);
        if (error != nullptr) {
            std::fprintf(stderr, "This RocksDB cannot make a database: %s\n", error);
            return 1;
        }
        rocksdb_close(database);
    }
}
