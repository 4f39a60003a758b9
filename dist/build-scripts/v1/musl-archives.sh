# Makes an archive that was compiled for musl safe to link with this builder's toolchain.

require_old_gcc() {
  gcc_version=$(${CC:-gcc} -dumpversion)
  [ "${gcc_version%%.*}" -lt 13 ] || ${CC:-gcc} --version | grep -q clang ||
    fail "with wasmvm below 2.1, a node linked by GCC $gcc_version aborts when it stores a contract; use a builder image with GCC 12 or older, such as the default one"
}

narrow_thread_attributes() {
  [ "$TARGETARCH" = arm64 ] || return 0
  ${CC:-gcc} -O2 -fPIC -x c -c -o /chainbake/thread-attributes.o - </chainbake/thread-attributes.c
  export CGO_LDFLAGS="${CGO_LDFLAGS:--O2 -g} -Wl,--wrap=pthread_attr_init,--wrap=pthread_getattr_np /chainbake/thread-attributes.o"
}
