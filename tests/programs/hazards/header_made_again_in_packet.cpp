// A variable that a `case` passes by has no lifetime marks, like a temporary. Each turn constructs only its front.
// behaviour only
#include <cstdio>
#include <new>

static volatile int one = 1;

struct Header {
  int number;
  __attribute__((noinline)) Header(int number) : number(number) {}
};

struct Packet {
  alignas(8) char head[8];
  char body[56];
};

__attribute__((noinline)) void send(const Header *header, const char *body) { printf("%d %s\n", header->number, body); }

__attribute__((noinline)) void run(int kind, int count, int chosen) {
  switch (kind) {
  case 0:
    Packet packet;
    for (int i = 0; i < count; i++) {
      Header *header = new (&packet) Header(i);
      char *body = reinterpret_cast<char *>(&packet) + 8;
      if (i == 0) snprintf(body, 56, "body of %d", count);
      if (i == chosen) send(header, body);
    }
    break;
  case 1: puts("other");
  }
}

int main() { run(!one, 5 * one, 3 * one); }
