// Waste: a page allocator walks its free lists to report fragmentation to a printf-style tracer, which drops the
// line unless that channel is switched on (true for P% of the requests).
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { TRACE_ALLOC = 1, TRACE_FREE = 2, TRACE_SUMMARY = 4 };
enum { ORDERS = 4, BLOCKS = 240, HELD = 32 };

struct tracer { unsigned channels; FILE *sink; };
struct block { struct block *next; int order; };
struct pool { struct block *free[ORDERS]; struct tracer *tracer; };

void trace(const struct tracer *tracer, unsigned channel, const char *format, ...) {
    if (!tracer || !(tracer->channels & channel)) return;
    va_list arguments;
    va_start(arguments, format);
    vfprintf(tracer->sink, format, arguments);
    va_end(arguments);
    fputc('\n', tracer->sink);
}

// The share of free pages that are in blocks too small for a request of this order.
static double fragmentation(const struct pool *pool, int wanted) {
    long pages = 0, unusable = 0;
    for (int order = 0; order < ORDERS; order++)
        for (const struct block *block = pool->free[order]; block; block = block->next) {
            pages += 1 << block->order;
            if (order < wanted) unusable += 1 << block->order;
        }
    return pages ? (double)unusable / pages : 0;
}

struct block *take(struct pool *pool, int order) {
    struct block *block = pool->free[order];
    if (block) pool->free[order] = block->next;
#ifdef BY_HAND
    if (pool->tracer && pool->tracer->channels & TRACE_ALLOC)
#endif
        trace(pool->tracer, TRACE_ALLOC, "take order %d, fragmentation %.2f", order, fragmentation(pool, order));
    return block;
}

void give_back(struct pool *pool, struct block *block) {
    block->next = pool->free[block->order];
    pool->free[block->order] = block;
    trace(pool->tracer, TRACE_FREE, "give back order %d", block->order);
}

int main(int argc, char **argv) {
    int pct = argc > 1 ? atoi(argv[1]) : 1;
    static struct block blocks[BLOCKS];
    struct block *held[HELD] = {0};
    struct tracer tracer = {TRACE_SUMMARY, stdout};
    struct pool pool = {.tracer = &tracer};
    for (int i = 0; i < BLOCKS; i++) {
        blocks[i].order = i % ORDERS;
        give_back(&pool, &blocks[i]);
    }
    srand(3);
    unsigned long checksum = 0;
    for (int request = 0; request < 40000; request++) {
        tracer.channels = request % 100 < pct ? TRACE_SUMMARY | TRACE_ALLOC : TRACE_SUMMARY;
        struct block **slot = &held[rand() % HELD];
        if (*slot) give_back(&pool, *slot);
        *slot = take(&pool, rand() % ORDERS);
        if (*slot) checksum = checksum * 7 + (*slot - blocks);
    }
    trace(&tracer, TRACE_SUMMARY, "checksum %lu", checksum);
    return 0;
}
