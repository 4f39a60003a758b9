package source

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"chainbake/converter/event"
)

// Lock refuses a database that a node has open, and keeps nodes out until the file is closed.
// The file is nil if the database has no LOCK file, since creating one would write to the source.
//
// A process loses its fcntl lock when it closes any descriptor of the file, so nothing else may open LOCK.
func Lock(backend Backend, dir string) (*os.File, error) {
	path := filepath.Join(dir, "LOCK")
	if backend.IsBadger() {
		path = dir
	}
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}

	// goleveldb and Badger use flock. Pebble and the C library of LevelDB use fcntl.
	err = syscall.Flock(int(file.Fd()), syscall.LOCK_SH|syscall.LOCK_NB)
	if err == nil && !backend.IsBadger() {
		err = syscall.FcntlFlock(file.Fd(), syscall.F_SETLK, &syscall.Flock_t{Type: syscall.F_RDLCK})
	}
	if err == nil {
		return file, nil
	}
	file.Close()
	if errors.Is(err, syscall.EAGAIN) || errors.Is(err, syscall.EACCES) {
		const fix = "Stop the node, and make sure that nothing restarts it. Then run the command again."
		return nil, event.Fail(event.Source, fix, "another program has the database %s open", dir)
	}
	const fix = "Without locks, a running node cannot be noticed. Move the data to a file system that has them."
	return nil, event.Fail(event.Machine, fix, "could not lock %s: %v", path, err)
}
