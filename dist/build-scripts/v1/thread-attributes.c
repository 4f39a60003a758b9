// On arm64 a pthread_attr_t has 56 bytes in musl, for which the archive is compiled, and 64 in glibc. glibc uses only
// the first 56 but clears them all, and with them 8 bytes of the caller's stack. Weak, as Go links it once a package.
#include <pthread.h>
#include <string.h>

int __real_pthread_attr_init(pthread_attr_t *);
int __real_pthread_getattr_np(pthread_t, pthread_attr_t *);

__attribute__((weak)) int __wrap_pthread_attr_init(void *attr) {
  pthread_attr_t whole;
  int error = __real_pthread_attr_init(&whole);
  if (!error) memcpy(attr, &whole, 56);
  return error;
}

__attribute__((weak)) int __wrap_pthread_getattr_np(pthread_t id, void *attr) {
  pthread_attr_t whole;
  int error = __real_pthread_getattr_np(id, &whole);
  if (!error) memcpy(attr, &whole, 56);
  return error;
}
