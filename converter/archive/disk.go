package archive

import (
	"context"
	"io"
	"os"
	"syscall"

	"github.com/dustin/go-humanize"

	"chainbake/converter/event"
)

func sizeText(bytes int64) string { return humanize.Bytes(uint64(bytes)) }

func requireRoom(folder string, bytes, keptFree int64, purpose string) error {
	var disk syscall.Statfs_t
	if err := syscall.Statfs(folder, &disk); err != nil {
		return &os.PathError{Op: "statfs", Path: folder, Err: err}
	}
	free := int64(disk.Bavail) * int64(disk.Bsize)
	if bytes <= free-keptFree {
		return nil
	}
	const fix = "Make room on the output's disk, then run the same command again."
	return event.Fail(event.Machine, fix, "the disk has %s free; %s needs %s, and %s must stay free", sizeText(free), purpose, sizeText(bytes), sizeText(keptFree))
}

func flushAndClose(file *os.File) error {
	if err := file.Sync(); err != nil {
		file.Close()
		return err
	}
	return file.Close()
}

// meteredFile reports what is read from a file, and ends the reading when the command is stopped.
type meteredFile struct {
	ctx   context.Context
	file  *os.File
	meter *event.Meter
}

func (m meteredFile) Read(buffer []byte) (int, error) {
	return m.counted(m.file.Read(buffer))
}

func (m meteredFile) ReadAt(buffer []byte, offset int64) (int, error) {
	return m.counted(m.file.ReadAt(buffer, offset))
}

func (m meteredFile) counted(count int, err error) (int, error) {
	m.meter.Add("", int64(count))
	if m.ctx.Err() != nil {
		return 0, m.ctx.Err()
	}
	if err != nil && err != io.EOF {
		return count, event.Fail(event.Machine, "Check the disk, then run the same command again.", "%v", err)
	}
	return count, err
}
