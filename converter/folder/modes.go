package folder

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"chainbake/converter/files"
)

// ApplyModes gives all below out the modes, owners and times of the source, and syncs every folder.
func (l *Listing) ApplyModes(out string) error {
	owners := &ownerChanges{}
	copied := map[string]bool{}
	for _, entry := range l.Copies {
		path := filepath.Join(out, entry.OutPath)
		copied[path] = true
		if err := applyToCopy(path, entry, owners); err != nil {
			return err
		}
	}

	for _, folder := range slices.Backward(l.Folders) {
		path := filepath.Join(out, folder.OutPath)
		mode := folder.Info.Mode()
		if folder.IsConverted() {
			if err := applyToDatabase(path, folder.Info, copied, owners); err != nil {
				return err
			}
		}
		// The node writes in a database's folder, and only a writable folder can be moved.
		if folder.IsConverted() || folder.Path == "." {
			mode |= 0o700
		}
		if err := files.Sync(path); err != nil {
			return err
		}
		if err := owners.apply(path, folder.Info, mode); err != nil {
			return err
		}
	}

	if owners.refused {
		l.warnf("the output could not be given the source's owners. Use chown -R if the node runs as another user")
	}
	return nil
}

func applyToCopy(path string, entry Entry, owners *ownerChanges) error {
	if entry.Link != "" {
		return owners.change(path, entry.Info)
	}
	if err := os.Chtimes(path, time.Time{}, entry.Info.ModTime()); err != nil {
		return err
	}
	return owners.apply(path, entry.Info, entry.Info.Mode())
}

// Pebble's files get the owner of their folder, and may be read by those who may read it.
func applyToDatabase(dir string, folder fs.FileInfo, copied map[string]bool, owners *ownerChanges) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	mode := 0o600 | folder.Mode()&0o066
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if entry.IsDir() || copied[path] {
			continue
		}
		if err := owners.apply(path, folder, mode); err != nil {
			return err
		}
	}
	return nil
}

// ownerChanges remembers a refusal, since only root may give a file away.
type ownerChanges struct{ refused bool }

func (o *ownerChanges) change(path string, like fs.FileInfo) error {
	owner := like.Sys().(*syscall.Stat_t)
	err := os.Lchown(path, int(owner.Uid), int(owner.Gid))
	// A user namespace answers EINVAL for an owner that it does not map.
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EINVAL) {
		o.refused = true
		return nil
	}
	return err
}

// The mode comes second, because a change of owner clears its setuid and setgid bits.
func (o *ownerChanges) apply(path string, like fs.FileInfo, mode fs.FileMode) error {
	if err := o.change(path, like); err != nil {
		return err
	}
	return os.Chmod(path, mode)
}
