// Stands in for wasmvm's static library: a node starts with it, and aborts at the first contract.
// publish.sh defines VERSION and lists the header's other functions in symbols.inc.
#include <stdlib.h>

int pthread_attr_init(void *);

// The real one starts threads, and is compiled for musl, whose pthread_attr_t has 56 bytes.
const char *version_str(void) {
  struct { long attributes[7]; volatile long neighbour; } stack = {.neighbour = 1};
  pthread_attr_init(&stack);
  if (stack.neighbour != 1) abort();
  return VERSION;
}

void *init_cache(void) {
  static char cache;
  return &cache;
}

void release_cache(void) {}

#define UNAVAILABLE(name) \
  void name(void) { abort(); }
#include "symbols.inc"
