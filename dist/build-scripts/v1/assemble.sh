# Lays out in /rootfs what the image adds to its base (/image), so that the last stage needs no RUN.
# Reads USER_NAME, USER_ID, GROUP_ID and USER_HOME. CA_BUNDLE is the file of trusted certificates, if one is to be added.
. /chainbake/library.sh
. /chainbake/elf.sh

# place PATH sets $at to where PATH belongs, behind any link that the base has on the way.
place() {
  at=/rootfs$(inside "$1")
  mkdir -p "${at%/*}"
}

# account FILE ROOT_LINE ID LINE copies the base's FILE, with LINE in place of any other of that name or id.
account() {
  place "$1"
  if [ -f "/image$(inside "$1")" ]; then cat "/image$(inside "$1")"; else echo "$2"; fi |
    awk -F: -v name="$USER_NAME" -v id="$3" 'id == 0 || ($1 != name && $3 != id)' >"$at"
  [ "$3" = 0 ] || printf '%s\n' "$4" >>"$at"
}

account /etc/passwd root:x:0:0:root:/root:/sbin/nologin "$USER_ID" \
  "$USER_NAME:x:$USER_ID:$GROUP_ID:$USER_NAME:$USER_HOME:/sbin/nologin"
account /etc/group root:x:0: "$GROUP_ID" "$USER_NAME:x:$GROUP_ID:"

if [ "$USER_ID" = 0 ]; then home_mode=700; else home_mode=755; fi
place "$USER_HOME"
install -d -m $home_mode -o "$USER_ID" -g "$GROUP_ID" "$at"
place /tmp
install -d -m 1777 "$at"
if [ -n "${CA_BUNDLE:-}" ]; then
  place /etc/ssl/certs/ca-certificates.crt
  install -m 644 "$CA_BUNDLE" "$at"
fi

for file in /out/libraries/*; do
  if [ -f "$file" ] && ! image_library "${file##*/}" >/dev/null; then
    place "/usr/lib/${file##*/}"
    cp "$file" "$at"
  fi
done

cd /out/files || exit
find . -mindepth 1 | while IFS= read -r file; do
  place "$file"
  if [ -d "$file" ]; then mkdir -p "$at"; else cp "$file" "$at"; fi
done
chown -R "$USER_ID:$GROUP_ID" "/rootfs$(inside "$USER_HOME")"
