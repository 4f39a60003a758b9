package archive

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"syscall"

	"golang.org/x/sync/errgroup"

	"chainbake/converter/event"
)

// Files are flushed while later ones are written, since a snapshot has very many.
const parallelFlushes = 16

// Limits bound what an archive may unpack to.
type Limits struct {
	Bytes   int64
	Entries int64
	// How much of the disk must stay free.
	KeptFree int64
}

// An unpacker writes only through os.Root, which refuses any path that leads out of the folder.
type unpacker struct {
	root    *os.Root
	limits  Limits
	result  Result
	folders map[string]bool
	flushes errgroup.Group
	buffer  []byte
}

// Unpack writes an archive's contents to a new folder. It keeps permissions, but not owners, times or setuid bits.
func Unpack(ctx context.Context, archive, folder string, limits Limits, out io.Writer) (*Result, error) {
	file, err := os.Open(archive)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	format, err := formatOf(file)
	if err != nil {
		return nil, err
	}
	if err := os.Mkdir(folder, 0o755); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return nil, err
	}
	defer root.Close()

	u := &unpacker{root: root, limits: limits, folders: map[string]bool{".": true}, buffer: make([]byte, bufferBytes)}
	u.result.Event = "result"
	u.flushes.SetLimit(parallelFlushes)
	in := meteredFile{ctx, file, event.NewMeter(out, "unpack", 0, info.Size())}
	err = read(format, in, info.Size(), u.take)
	if err := errors.Join(err, u.flushes.Wait()); err != nil {
		return nil, err
	}
	if err := u.flushFolders(); err != nil {
		return nil, err
	}
	in.meter.Finish()
	return &u.result, nil
}

func (u *unpacker) take(e entry) error {
	if err := e.check(); err != nil {
		return err
	}
	e.name = path.Clean(e.name)
	err := u.write(e)
	for _, cause := range []error{fs.ErrExist, fs.ErrNotExist, syscall.ENOTDIR, syscall.ELOOP, syscall.ENAMETOOLONG} {
		if errors.Is(err, cause) {
			return event.Fail(event.Source, refusedFix, "cannot unpack the archive's %q: %v", e.name, err)
		}
	}
	return err
}

// count comes before each write, so that nothing beyond a limit reaches the disk.
func (u *unpacker) count(name string, bytes int64) error {
	u.result.Entries++
	if u.result.Entries > u.limits.Entries {
		const fix = "If that is expected, raise --max-entries, or the daemon's serve.snapshots.max_entries."
		return event.Fail(event.Usage, fix, "the archive has more than %d entries", u.limits.Entries)
	}
	if bytes > u.limits.Bytes-u.result.Bytes {
		const fix = "If that is expected, raise --max-size, or the daemon's serve.snapshots.max_size."
		return event.Fail(event.Usage, fix, "the archive unpacks to more than %s", sizeText(u.limits.Bytes))
	}
	u.result.Bytes += bytes
	return requireRoom(u.root.Name(), bytes, u.limits.KeptFree, name)
}

func (u *unpacker) write(e entry) error {
	if e.mode.IsDir() {
		return u.makeFolder(e.name, e.mode.Perm())
	}
	if err := u.makeFolder(path.Dir(e.name), 0o755); err != nil {
		return err
	}
	if e.isHardLink {
		return u.makeHardLink(e)
	}
	if err := u.count(e.name, e.size); err != nil {
		return err
	}
	if e.mode.Type() == fs.ModeSymlink {
		return u.root.Symlink(e.link, e.name)
	}
	return u.writeFile(e)
}

// makeFolder fails where a link has the name, so no entry is ever written through a link.
func (u *unpacker) makeFolder(name string, permissions fs.FileMode) error {
	if u.folders[name] {
		return nil
	}
	if len(name) > maxPathBytes {
		return syscall.ENAMETOOLONG
	}
	if err := u.makeFolder(path.Dir(name), 0o755); err != nil {
		return err
	}
	if err := u.count(name, 0); err != nil {
		return err
	}
	u.folders[name] = true
	return u.root.Mkdir(name, permissions|0o700)
}

// makeHardLink counts the file's size again, because the conversion makes a copy for each name.
func (u *unpacker) makeHardLink(e entry) error {
	target := path.Clean(e.link)
	info, err := u.root.Lstat(target)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return event.Fail(event.Source, refusedFix, "the archive's %q is a hard link to %q, which is not a file", e.name, e.link)
	}
	if err := u.count(e.name, info.Size()); err != nil {
		return err
	}
	return u.root.Link(target, e.name)
}

func (u *unpacker) writeFile(e entry) error {
	file, err := u.root.OpenFile(e.name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, e.mode.Perm()|0o600)
	if err != nil {
		return err
	}
	// The wrapper hides the file's own way to copy, which would make a new buffer each time.
	if _, err := io.CopyBuffer(struct{ io.Writer }{file}, e.content, u.buffer); err != nil {
		file.Close()
		return err
	}
	u.flushes.Go(func() error { return flushAndClose(file) })
	return nil
}

func (u *unpacker) flushFolders() error {
	for name := range u.folders {
		folder, err := u.root.Open(name)
		if err != nil {
			return err
		}
		if err := flushAndClose(folder); err != nil {
			return err
		}
	}
	return nil
}
