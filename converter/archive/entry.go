package archive

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"chainbake/converter/event"
)

const (
	refusedFix   = "Use another snapshot, or unpack this one yourself and give its folder."
	maxPathBytes = 4096
)

// An entry is one file, folder or link of an archive, in any format.
type entry struct {
	name string
	mode fs.FileMode
	size int64
	// The target of a symbolic link, or of a hard link.
	link       string
	isHardLink bool
	content    io.Reader
}

// leadsDown is true for a relative path that has no "..". Paths and links that only lead down cannot leave a folder,
// in whatever order they are combined.
func leadsDown(name string) bool {
	if name == "" || path.IsAbs(name) || strings.ContainsRune(name, 0) {
		return false
	}
	return !slices.Contains(strings.Split(name, "/"), "..")
}

func isSafeLink(target string) bool {
	return leadsDown(target) && path.Clean(target) != "."
}

func (e entry) check() error {
	isLink := e.isHardLink || e.mode.Type() == fs.ModeSymlink
	switch {
	case !leadsDown(e.name):
		return event.Fail(event.Source, refusedFix, `the archive has the name %q; a name must be relative, without ".."`, e.name)
	case isLink && !isSafeLink(e.link):
		return event.Fail(event.Source, refusedFix, `the archive's %q is a link to %q; a link must be relative, without ".."`, e.name, e.link)
	case !isLink && !e.mode.IsRegular() && !e.mode.IsDir():
		return event.Fail(event.Source, refusedFix, "the archive's %q is not a file, a folder or a link", e.name)
	}
	return nil
}

// damaged is for any error of a decoder. It keeps an error that comes from the disk or from a stop.
func damaged(err error) error {
	if _, hasKind := errors.AsType[*event.Error](err); hasKind || errors.Is(err, context.Canceled) {
		return err
	}
	return event.Fail(event.Source, "Get the archive again, or use another snapshot.", "the archive is damaged or cut off: %v", err)
}

// contentReader tells a fault of the archive from a fault of the disk that is written to.
type contentReader struct{ io.Reader }

func (r contentReader) Read(buffer []byte) (int, error) {
	count, err := r.Reader.Read(buffer)
	if err != nil && err != io.EOF {
		return count, damaged(err)
	}
	return count, err
}
