import type { BuildSpec, Method } from '../../formats/spec.js'
import { cargoTargetFolder } from '../caches.js'
import { quote, sh } from '../shell.js'
import { cgoFlags } from './cgo.js'
import { CROSS_C_COMPILER, GATHER_INSTALLED, goEnvironment } from './go.js'
import type { MethodParts } from './method.js'

export function rustMethod(spec: BuildSpec, method: Method<'rust'>): MethodParts {
  const target = sh`
export CARGO_TARGET_DIR=${quote(cargoTargetFolder(spec))} CARGO_INCREMENTAL=0 CARGO_NET_RETRY=5
export CARGO_BUILD_TARGET="$rust-unknown-linux-${spec.builder.libc === 'musl' ? 'musl' : 'gnu'}"
[ "$TARGETARCH" != arm ] || CARGO_BUILD_TARGET=\${CARGO_BUILD_TARGET}eabihf
if crossing; then
  rustup target add "$CARGO_BUILD_TARGET"
  export "CARGO_TARGET_$(echo "$CARGO_BUILD_TARGET" | tr a-z- A-Z_)_LINKER=$triple-gcc"
  export TARGET_CC="$triple-gcc" TARGET_CXX="$triple-g++" HOST_CC=gcc HOST_CXX=g++
  export PKG_CONFIG_ALLOW_CROSS=1 TARGET_PKG_CONFIG_LIBDIR="/usr/lib/$triple/pkgconfig"
fi`
  // Cargo judges by file times, so a cache from another version could otherwise pass for this one's build.
  const forgetOtherVersions = sh`
mkdir -p "$CARGO_TARGET_DIR"
find ${quote(spec.builder.root)} -path "$CARGO_TARGET_DIR" -prune -o -type f -exec touch {} +
rm -f "$CARGO_TARGET_DIR/$CARGO_BUILD_TARGET"/release/* 2>/dev/null || true`
  const crtStatic = { static: '+crt-static', dynamic: '-crt-static', any: undefined }[spec.linkage]
  const targets = spec.binaries.flatMap((binary) => (binary.package === undefined ? [] : ['--bin', binary.package]))
  const renames = spec.binaries.flatMap(({ name, package: built }) =>
    built === undefined || built === name ? [] : `cp "$released"/${quote(built)} "$released"/${name}`,
  )
  return {
    prepare: [
      target,
      crtStatic ? `export CARGO_BUILD_RUSTFLAGS='-C target-feature=${crtStatic}'` : '',
      ...(method.goImage ? [goEnvironment(true), CROSS_C_COMPILER] : []),
      forgetOtherVersions,
      'released=$CARGO_TARGET_DIR/$CARGO_BUILD_TARGET/release',
    ],
    configure: method.goImage ? [cgoFlags(spec)] : [],
    compile: [
      'if [ -f Cargo.lock ]; then locked=--locked; else locked=; fi',
      `cargo build --release $locked ${[...targets, ...method.flags.filter((flag) => flag !== '--locked')].map(quote).join(' ')}`,
      ...renames,
    ],
    after: method.goImage ? [GATHER_INSTALLED] : [],
    outputFolder: '"$released"',
  }
}
