// Compresses a made-up server log with each of zstd's strategies, with a dictionary and as a stream, and restores it.
// Prints the size and hash of every frame: a miscompiled match finder can still make a frame that decodes.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "zstd.h"

enum { LOG_SIZE = 1 << 20, DICTIONARY_SIZE = 1 << 14, RECORD_SIZE = 700, CHUNK_SIZE = 5000 };
static char text[LOG_SIZE], frame[ZSTD_COMPRESSBOUND(LOG_SIZE)], restored[LOG_SIZE];

static size_t checked(size_t result) {
    if (!ZSTD_isError(result)) return result;
    fprintf(stderr, "zstd: %s\n", ZSTD_getErrorName(result));
    exit(1);
}

static void write_log(void) {
    static const char *const pages[] = {"/", "/search?q=", "/basket/add/", "/images/item-", "/api/v2/orders/"};
    uint64_t state = 1;
    for (size_t used = 0, second = 0; used < LOG_SIZE; second++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        unsigned r = state >> 32;
        used += snprintf(text + used, LOG_SIZE - used, "%zu client-%u %s %s%u %d %u bytes session=%x\n", second / 3,
                         r % 211, r % 7 ? "GET" : "POST", pages[r % 5], r % 997 * (r % 3), r % 31 ? 200 : 404,
                         r >> 19, r % 211 * 2654435761u);
    }
}

static uint32_t hash_frame(uint32_t hash, size_t size) {
    for (size_t i = 0; i < size; i++) hash = (hash ^ (unsigned char)frame[i]) * 16777619u;
    return hash;
}

static void restore(ZSTD_DCtx *decoder, size_t frame_size, const char *original, size_t size) {
    size_t restored_size = checked(ZSTD_decompressDCtx(decoder, restored, sizeof restored, frame, frame_size));
    if (restored_size == size && memcmp(restored, original, size) == 0) return;
    fprintf(stderr, "a frame did not decode to its input\n");
    exit(1);
}

static void every_strategy(ZSTD_CCtx *encoder, ZSTD_DCtx *decoder) {
    for (int strategy = ZSTD_fast; strategy <= ZSTD_btultra2; strategy++) {
        // The tree searches are far slower, and would drown out the rest.
        size_t size = strategy < ZSTD_btlazy2 ? LOG_SIZE : LOG_SIZE / 10;
        checked(ZSTD_CCtx_setParameter(encoder, ZSTD_c_strategy, strategy));
        size_t packed = checked(ZSTD_compress2(encoder, frame, sizeof frame, text, size));
        restore(decoder, packed, text, size);
        printf("strategy %d: %zu -> %zu %08x\n", strategy, size, packed, hash_frame(0, packed));
    }
}

static void stream(ZSTD_CCtx *encoder, ZSTD_DCtx *decoder) {
    checked(ZSTD_CCtx_reset(encoder, ZSTD_reset_session_and_parameters));
    checked(ZSTD_CCtx_setParameter(encoder, ZSTD_c_checksumFlag, 1));
    checked(ZSTD_CCtx_setParameter(encoder, ZSTD_c_windowLog, 20));
    checked(ZSTD_CCtx_setParameter(encoder, ZSTD_c_enableLongDistanceMatching, 1));
    ZSTD_outBuffer out = {frame, sizeof frame, 0};
    for (ZSTD_inBuffer in = {text, 0, 0}; in.pos < LOG_SIZE;) {
        in.size = in.pos + CHUNK_SIZE < LOG_SIZE ? in.pos + CHUNK_SIZE : LOG_SIZE;
        checked(ZSTD_compressStream2(encoder, &out, &in, in.size < LOG_SIZE ? ZSTD_e_flush : ZSTD_e_end));
    }
    restore(decoder, out.pos, text, LOG_SIZE);
    printf("stream: %zu %08x\n", out.pos, hash_frame(0, out.pos));
}

static void small_records(ZSTD_CCtx *encoder, ZSTD_DCtx *decoder) {
    checked(ZSTD_CCtx_reset(encoder, ZSTD_reset_session_and_parameters));
    checked(ZSTD_CCtx_loadDictionary(encoder, text, DICTIONARY_SIZE));
    checked(ZSTD_DCtx_loadDictionary(decoder, text, DICTIONARY_SIZE));
    size_t total = 0;
    uint32_t hash = 0;
    for (const char *record = text + DICTIONARY_SIZE; record < text + LOG_SIZE / 2; record += RECORD_SIZE) {
        size_t packed = checked(ZSTD_compress2(encoder, frame, sizeof frame, record, RECORD_SIZE));
        restore(decoder, packed, record, RECORD_SIZE);
        total += packed;
        hash = hash_frame(hash, packed);
    }
    printf("records: %zu %08x\n", total, hash);
}

int main(void) {
    ZSTD_CCtx *encoder = ZSTD_createCCtx();
    ZSTD_DCtx *decoder = ZSTD_createDCtx();
    if (!encoder || !decoder) return 1;
    write_log();
    every_strategy(encoder, decoder);
    stream(encoder, decoder);
    small_records(encoder, decoder);
    ZSTD_freeCCtx(encoder);
    ZSTD_freeDCtx(decoder);
    return 0;
}
