package folder

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"chainbake/converter/files"
)

// MakeFolders makes every folder below out. They stay private and writable until ApplyModes.
func (l *Listing) MakeFolders(out string) error {
	for _, folder := range l.Folders {
		path := filepath.Join(out, folder.OutPath)
		if err := os.Mkdir(path, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
		if err := os.Chmod(path, 0o700); err != nil {
			return err
		}
	}
	return nil
}

// Copy copies a file or link to its place below out. A file is written in scratch first, so one that exists is complete.
func (l *Listing) Copy(ctx context.Context, entry Entry, out, scratch string, count func(int64)) error {
	to := filepath.Join(out, entry.OutPath)
	if entry.Link != "" {
		return os.Symlink(entry.Link, to)
	}
	// To open and close Pebble's empty LOCK would release this process's lock on it.
	if entry.Bytes == 0 {
		return os.WriteFile(to, nil, 0o600)
	}
	partial := filepath.Join(scratch, "copy")
	if err := files.Copy(ctx, l.PathOf(entry), partial, count); err != nil {
		return err
	}
	return os.Rename(partial, to)
}

// IsSame says whether the copy of a file or link below out equals the source.
func (l *Listing) IsSame(ctx context.Context, entry Entry, out string, count func(int64)) (bool, error) {
	to := filepath.Join(out, entry.OutPath)
	if entry.Link != "" {
		link, err := os.Readlink(to)
		return link == entry.Link, err
	}
	if entry.Bytes == 0 {
		info, err := os.Stat(to)
		return err == nil && info.Size() == 0, err
	}
	return files.Same(ctx, l.PathOf(entry), to, count)
}
