import type { BuildSpec, Method } from '../../formats/spec.js'
import { inRange } from '../../version/range.js'
import { quote, sh } from '../shell.js'

/**
 * Go's cache sees only the C files in a package's own folder, so all others are hashed into a flag that it does see.
 * blst, unless told to be portable, gives a binary that dies at start on a CPU without ADX.
 */
export function cgoFlags({ builder, preBuild }: BuildSpec): string {
  const installsHeaders = builder.install.length > 0 || preBuild.length > 0
  const folders = [builder.root, ...(installsHeaders ? ['/usr/include', '/usr/local/include'] : [])]
  const names = ['*.[chsS]', '*.cc', '*.[ch]pp', '*.[ch]xx', '*.hh', '*.inc'].map((glob) => `-name ${quote(glob)}`)
  return sh`
c_files=$(find ${folders.map(quote).join(' ')} \( -name .git -o -path "\${CARGO_TARGET_DIR:-}" \) -prune -o -type f \( ${names.join(' -o ')} \) -exec sha256sum {} + 2>/dev/null |
  LC_ALL=C sort | sha256sum | cut -c1-16)
export CGO_CPPFLAGS="\${CGO_CPPFLAGS:-} -D__BLST_PORTABLE__ -DCHAINBAKE_C_FILES_$c_files"`
}

// On arm64 a pthread_attr_t has 56 bytes in musl, for which the archive is compiled, and 64 in glibc. glibc uses only
// the first 56 but clears them all, and with them 8 bytes of the caller's stack. Weak, as Go links it once a package.
const NARROW_THREAD_ATTRIBUTES = sh`
if [ "$TARGETARCH" = arm64 ]; then
  \${CC:-gcc} -O2 -fPIC -x c -c -o /chainbake/thread-attributes.o - <<'C'
#include <pthread.h>
#include <string.h>
int __real_pthread_attr_init(pthread_attr_t *), __real_pthread_getattr_np(pthread_t, pthread_attr_t *);
#define NARROWED(call) pthread_attr_t whole; int error = call; if (!error) memcpy(attr, &whole, 56); return error;
__attribute__((weak)) int __wrap_pthread_attr_init(void *attr) { NARROWED(__real_pthread_attr_init(&whole)) }
__attribute__((weak)) int __wrap_pthread_getattr_np(pthread_t id, void *attr) { NARROWED(__real_pthread_getattr_np(id, &whole)) }
C
  export CGO_LDFLAGS="\${CGO_LDFLAGS:--O2 -g} -Wl,--wrap=pthread_attr_init,--wrap=pthread_getattr_np /chainbake/thread-attributes.o"
fi`

const REQUIRE_OLD_GCC = sh`
gcc_version=$(\${CC:-gcc} -dumpversion)
[ "\${gcc_version%%.*}" -lt 13 ] || \${CC:-gcc} --version | grep -q clang ||
  fail "with wasmvm below 2.1, a node linked by GCC $gcc_version aborts when it stores a contract; use a builder image with GCC 12 or older, such as the default one"`

/** What makes wasmvm's musl archive safe to link with this builder's toolchain. */
export function staticWasmvmGuards({ builder }: BuildSpec, { wasmvm, tags }: Method<'go'>): string[] {
  if (!wasmvm || !tags.includes('muslc')) return []
  const isOld = wasmvm.libraryVersion !== undefined && inRange(wasmvm.libraryVersion, '<2.1.0')
  return [...(isOld ? [REQUIRE_OLD_GCC] : []), ...(builder.libc === 'glibc' ? [NARROW_THREAD_ATTRIBUTES] : [])]
}
