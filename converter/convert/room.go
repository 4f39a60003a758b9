package convert

import (
	"context"
	"io/fs"
	"path/filepath"
	"syscall"

	"github.com/dustin/go-humanize"

	"chainbake/converter/event"
	"chainbake/converter/folder"
	"chainbake/converter/source"
)

// For Pebble's manifests and logs, and for files that are smaller than a block of the disk.
const spareBytes = 64 << 20

func (c *conversion) checkRoom(context.Context) error {
	var disk syscall.Statfs_t
	if err := syscall.Statfs(c.work.path, &disk); err != nil {
		return err
	}
	free := disk.Bavail * uint64(disk.Bsize)
	needed := uint64(max(neededBytes(c.listing)-bytesBelow(c.work.data()), spareBytes))
	if free >= needed {
		return nil
	}
	const fix = "Make room, or choose an output folder on another disk."
	const message = "the output needs about %s, and the disk of %s has %s free"
	return event.Fail(event.Machine, fix, message, humanize.IBytes(needed), filepath.Dir(c.work.path), humanize.IBytes(free))
}

// Pebble compresses as the sources do, and leaves out their old versions of keys. A tenth more covers the difference.
func neededBytes(listing *folder.Listing) int64 {
	needed := bytesOf(listing.Copies) + spareBytes
	for _, entry := range listing.Folders {
		needed += entry.Bytes + entry.Bytes/10
		// It is read from a copy.
		if entry.Backend == source.Badger2 {
			needed += entry.Bytes
		}
	}
	return needed
}

// What cannot be listed counts as nothing, which asks for more room and not less.
func bytesBelow(root string) (total int64) {
	_ = filepath.Walk(root, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().IsRegular() {
			total += info.Size()
		}
		return nil
	})
	return total
}
