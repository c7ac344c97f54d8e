// Waste: an assembler works out a spelling key for every identifier that it meets, but intern keeps the key only
// for a new name (P% of them). That shows only after a walk down the tree, which counts its visits.
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <random>
#include <string>
#include <string_view>
#include <vector>

// Names that sound alike get the same key, for "did you mean" messages.
static unsigned spelling_key(std::string_view name) {
    static const char sound[] = "01230120022455012623010202";
    unsigned key = 0;
    char previous = 0;
    for (char c : name) {
        if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
        if (c < 'a' || c > 'z') continue;
        char code = sound[c - 'a'];
        if (code != '0' && code != previous) key = (key * 7 + (code - '0')) % 1000003;
        previous = code;
    }
    return key;
}

struct Symbol {
    unsigned id, key;
    long visits = 0;
    std::unique_ptr<Symbol> lower, higher;
};

class SymbolTable {
    std::unique_ptr<Symbol> root;

public:
    // noinline: stands for a container in another module.
#ifdef BY_HAND
    [[gnu::noinline]] const Symbol &intern(unsigned id, std::string_view name) {
#else
    [[gnu::noinline]] const Symbol &intern(unsigned id, unsigned key) {
#endif
        auto *link = &root;
        while (Symbol *symbol = link->get()) {
            symbol->visits++;
            if (symbol->id == id) return *symbol;
            link = id < symbol->id ? &symbol->lower : &symbol->higher;
        }
#ifdef BY_HAND
        unsigned key = spelling_key(name);
#endif
        link->reset(new Symbol{id, key});
        return **link;
    }
};

int main(int argc, char **argv) {
    unsigned pct = argc > 1 ? std::atoi(argv[1]) : 1, declared = 16;
    std::vector<std::string> names;
    for (const char *module : {"Renderer", "AudioMixer", "NetworkSession", "PhysicsWorld"})
        for (const char *action : {"initialise_buffers", "flush_pending_work", "shut_down", "handle_timeout"})
            names.push_back(std::string("engine_") + module + "_" + action + "_trampoline");

    std::minstd_rand rng(5);
    SymbolTable table;
    unsigned long checksum = 0;
    for (int token = 0; token < 80000; token++) {
        unsigned number = rng() % 100 < pct ? declared++ : rng() % 16;
        const std::string &name = names[number % names.size()];
#ifdef BY_HAND
        const Symbol &symbol = table.intern(number * 2654435761u, name);
#else
        const Symbol &symbol = table.intern(number * 2654435761u, spelling_key(name));
#endif
        checksum += symbol.key + symbol.visits;
    }
    std::printf("checksum %lu\n", checksum);
}
