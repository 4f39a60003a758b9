# Adds the node's own folder to /rootfs. Docker gives a new named volume the owner of the folder that it covers, and
# root where the image has none.
# Reads NODE_HOME, USER_HOME, USER_ID and GROUP_ID.
. /chainbake/library.sh
. /chainbake/elf.sh

folder=/rootfs$(inside "$NODE_HOME")
(umask 022 && mkdir -p "$folder")
chown -R "$USER_ID:$GROUP_ID" "$folder" "/rootfs$(inside "$USER_HOME")"
