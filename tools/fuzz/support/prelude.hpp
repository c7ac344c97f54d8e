// What generated C++ programs are made of, besides `prelude.h`.
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

extern std::string kept;

struct Noisy { unsigned *counter; std::string text; ~Noisy() { *counter += text.size(); } };
struct Loud { ~Loud() { count += 3; } };
struct Record { std::string text; char tail[16]; };
struct Packet { int head[4]; char body[48]; };
union Overlay { std::string text; Packet packet; Overlay() {} ~Overlay() {} };

struct Source {
  virtual ~Source() = default;
  virtual unsigned next(unsigned key) const = 0;
  virtual handle open(void *pointer) const { return {0, pointer, 0}; }
};
struct Quiet : Source { unsigned next(unsigned key) const override { return sum(table, key); } };
struct Counting : Source {
  unsigned *counter;
  explicit Counting(unsigned *counter) : counter(counter) {}
  unsigned next(unsigned key) const override { return key + ++*counter; }
};

// Costly values.
APART unsigned checked(unsigned key) { if (key % 11 == 3) throw key; return sum(table, key); }
APART unsigned letter(std::string_view text, unsigned key) { return mix(text.at(key % 19)); }
APART unsigned attempt(unsigned key) { try { if (key % 3 == 0) throw Loud(); return mix(key); } catch (...) { return 0; } }
inline NOINLINE unsigned first_key(unsigned key) { static unsigned first = key; return first * key; }
APART unsigned draw(const Source &source, unsigned key) { return source.next(key) * 3; }
APART unsigned call(const std::function<unsigned(unsigned)> &function, unsigned key) { return function(key) + 1; }
APART std::string title(unsigned key) { return "a title too long to be small " + std::to_string(key); }
APART std::string checked_title(unsigned key) { if (key % 13 == 4) throw std::runtime_error("bad"); return title(key); }
APART std::string shout(std::string text) { text += " and a tail that needs more room"; return text; }
APART std::string take(std::string &text) { std::string taken = std::move(text); text.clear(); return taken; }
NEEDFUL_PURE APART std::string pure_title(const std::string &text) { return text + " by a pure function"; }
NEEDFUL_PURE APART std::string_view pure_view(const std::string &text) { return text; }
NEEDFUL_PURE APART std::vector<unsigned> pure_copy(const unsigned *cells) { return {cells, cells + 9}; }
NEEDFUL_PURE APART std::vector<unsigned *> pure_pointers(unsigned *cells) { return {cells, cells}; }
NEEDFUL_PURE APART std::vector<uintptr_t> pure_addresses(void *pointer) { return {0, (uintptr_t)pointer}; }
APART std::string bytes_of(void *pointer) { return std::string((char *)&pointer, sizeof pointer); }
APART void *pointer_at_end(const std::string &bytes) { void *pointer; memcpy(&pointer, &*(bytes.end() - sizeof pointer), sizeof pointer); return pointer; }
APART std::optional<std::string> stored_title(unsigned key) { if (key % 5 == 0) return {}; return name; }

// Rare needs.
APART void require(bool holds, const std::string &text) { if (!holds) throw std::runtime_error(text); }
APART void debug(unsigned rank, const std::string &text) { if (rank <= level) out_text(text.c_str()); }
NEAR void keep(bool test, std::string text) { if (test) kept = std::move(text); }
APART void show_all(bool test, const std::vector<unsigned> &all) { if (test) for (unsigned each : all) out(each); }
APART void show_view(bool test, std::string_view view) { if (test) for (char each : view) out(each); }
APART void adopt(bool test, std::unique_ptr<box> owned) { if (test) out(owned->cells[3]); }
APART unsigned choose(bool test, const unsigned &value) { return test ? value : 1; }
inline NOINLINE void shared_maybe(bool test, unsigned value) { if (test) out(value * value / 7); }

// Obstacles.
APART void handle_current() { try { throw; } catch (unsigned thrown) { count += thrown; } catch (...) { count++; } }
APART void *opened(const Source &source, void *pointer) { return source.open(pointer).pointer; }
