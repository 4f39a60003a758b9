# Makes a static link with -lm work when cross-compiling.
# For some targets, Debian's libm.a is a linker script. It names the real archives by their folder on a native
# system, but the cross package puts them in another.
. /chainbake/library.sh

libm=/usr/$triple/lib/libm.a
if crossing && [ -f "$libm" ] && [ "$(head -c 7 "$libm")" != '!<arch>' ]; then
  sed -i "s|/usr/lib/$triple/|/usr/$triple/lib/|g" "$libm"
fi
