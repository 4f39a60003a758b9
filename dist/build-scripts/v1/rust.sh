# Sets cargo up for the target. Reads CARGO_TARGET_DIR, source_root and rust_libc (gnu or musl).
export CARGO_INCREMENTAL=0 CARGO_NET_RETRY=5
export CARGO_BUILD_TARGET="$rust-unknown-linux-$rust_libc"
[ "$TARGETARCH" != arm ] || CARGO_BUILD_TARGET=${CARGO_BUILD_TARGET}eabihf
released=$CARGO_TARGET_DIR/$CARGO_BUILD_TARGET/release

if crossing; then
  rustup target add "$CARGO_BUILD_TARGET"
  export "CARGO_TARGET_$(echo "$CARGO_BUILD_TARGET" | tr a-z- A-Z_)_LINKER=$triple-gcc"
  export TARGET_CC="$triple-gcc" TARGET_CXX="$triple-g++" HOST_CC=gcc HOST_CXX=g++
  export PKG_CONFIG_ALLOW_CROSS=1 TARGET_PKG_CONFIG_LIBDIR="/usr/lib/$triple/pkgconfig"
fi

# Cargo goes by file times, so it could otherwise take a cache from another version for this version's build.
mkdir -p "$CARGO_TARGET_DIR"
find "$source_root" -path "$CARGO_TARGET_DIR" -prune -o -type f -exec touch {} +
rm -f "$released"/* 2>/dev/null || true

if [ -f Cargo.lock ]; then locked=--locked; else locked=; fi
