// Package folder lists a node's data folder, and copies all in it that is not converted.
package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"chainbake/converter/event"
	"chainbake/converter/source"
)

// SigningState is the file that keeps a validator from signing a height twice.
const SigningState = "priv_validator_state.json"

// Entry is a folder, file or link. Its paths are relative to the source and to the output.
type Entry struct {
	Path    string
	OutPath string
	Info    fs.FileInfo
	// Link is the text that a link has in the output.
	Link string
	// Backend is the database that a folder holds.
	Backend source.Backend
	// Bytes is the size of a file, or of the files of a database that is converted.
	Bytes int64
}

// IsConverted is true for the folder of a database that is not Pebble yet.
func (e Entry) IsConverted() bool { return e.Backend != source.None && e.Backend != source.Pebble }

// Listing is what a data folder holds.
type Listing struct {
	Root string
	// Roots are Root and the folders outside it that were reached through links.
	Roots []string
	// Folders has each folder before those in it.
	Folders []Entry
	// Copies are the files and links to copy, with the signing state first.
	Copies   []Entry
	Warnings []string

	stamp      *stamp
	takesLocks bool
	locks      []*os.File
	// The roots that the scan is inside now.
	entered []string
}

// ScanAndLock lists the folder root, an absolute path with no link in it, and keeps nodes out of its databases.
func ScanAndLock(root string) (*Listing, error) {
	listing := &Listing{Root: root, takesLocks: true}
	if err := listing.scan(); err != nil {
		listing.Unlock()
		return nil, err
	}
	return listing, nil
}

// Unlock lets a node open the databases again.
func (l *Listing) Unlock() {
	for _, lock := range l.locks {
		lock.Close()
	}
}

// HasChanged lists the folder again, and compares.
func (l *Listing) HasChanged() (bool, error) {
	now := &Listing{Root: l.Root}
	err := now.scan()
	return now.Fingerprint() != l.Fingerprint(), err
}

func (l *Listing) scan() error {
	l.Roots, l.entered, l.stamp = []string{l.Root}, []string{l.Root}, newStamp()
	info, err := os.Stat(l.Root)
	if err != nil {
		return err
	}
	if err := l.addFolder(Entry{Path: ".", OutPath: ".", Info: info}); err != nil {
		return err
	}
	if err := l.redirectLinks(); err != nil {
		return err
	}
	return l.refuseSharedNames()
}

func (l *Listing) lock(folder Entry) error {
	if !l.takesLocks || folder.Backend == source.None {
		return nil
	}
	lock, err := source.Lock(folder.Backend, l.PathOf(folder))
	if lock != nil {
		l.locks = append(l.locks, lock)
	}
	return err
}

// Fingerprint changes when anything in the source does.
func (l *Listing) Fingerprint() string { return l.stamp.sum() }

// PathOf gives an entry's absolute path in the source.
func (l *Listing) PathOf(entry Entry) string { return filepath.Join(l.Root, entry.Path) }

func (l *Listing) warnf(format string, values ...any) {
	l.Warnings = append(l.Warnings, fmt.Sprintf(format, values...))
}

func (l *Listing) addFolder(folder Entry) error {
	names, err := namesIn(l.PathOf(folder))
	// A disk that is mounted as the data folder has this, and only root may read it.
	if errors.Is(err, fs.ErrPermission) && filepath.Base(folder.Path) == "lost+found" {
		l.warnf("%s cannot be read, and is left out", folder.Path)
		return nil
	}
	if err != nil {
		return err
	}
	if folder.Backend, err = source.Detect(l.PathOf(folder), names); err != nil {
		return err
	}
	if err := l.lock(folder); err != nil {
		return err
	}
	if folder.Backend.IsBadger() {
		return l.addBadger(folder, names)
	}
	return l.addContents(folder, names, folder.Backend == source.Pebble)
}

// cometbft-db adds .db to the name for every backend but Badger. A chain that opens its own store with Badger
// itself keeps the old name, and would start with an empty store. So such a store is also copied.
func (l *Listing) addBadger(folder Entry, names []string) error {
	converted := folder
	converted.OutPath += ".db"
	if err := l.addContents(converted, names, false); err != nil {
		return err
	}
	if l.isNodeDatabase(folder.Path + ".db") {
		return nil
	}
	const text = "%s is the chain's own Badger database. The output has it twice: unchanged as %s, for a chain that always " +
		"opens it with Badger, and as Pebble under the new name %s, for a chain that follows the config"
	l.warnf(text, folder.Path, folder.OutPath, converted.OutPath)
	folder.Backend = source.None
	return l.addContents(folder, names, true)
}

// A database that is copied must not share files with the source, so its links to files become files.
func (l *Listing) addContents(folder Entry, names []string, isCopiedDatabase bool) error {
	index := len(l.Folders)
	l.Folders = append(l.Folders, folder)
	l.stamp.addName(folder.Path)

	for _, name := range names {
		entry := Entry{Path: filepath.Join(folder.Path, name), OutPath: filepath.Join(folder.OutPath, name)}
		if !folder.Backend.Owns(name) {
			if err := l.add(entry, isCopiedDatabase || name == SigningState); err != nil {
				return err
			}
			continue
		}
		info, err := os.Stat(l.PathOf(entry))
		if err != nil {
			return err
		}
		l.stamp.addFile(entry.Path, info)
		l.Folders[index].Bytes += usedBytes(info)
	}
	return nil
}

func (l *Listing) add(entry Entry, needsContent bool) (err error) {
	path := l.PathOf(entry)
	if entry.Info, err = os.Lstat(path); err != nil {
		return err
	}
	switch entry.Info.Mode().Type() {
	case fs.ModeDir:
		return l.addFolder(entry)
	case fs.ModeSymlink:
		return l.addLink(entry, needsContent)
	case 0:
		return l.addFile(entry)
	}
	l.warnf("%s is a socket, pipe or device, and is left out", entry.Path)
	return nil
}

func (l *Listing) addFile(file Entry) error {
	file.Bytes = file.Info.Size()
	l.stamp.addFile(file.Path, file.Info)
	name := filepath.Base(file.Path)
	if name == "blockstore.db" || name == "application.db" {
		return source.RefuseSingleFile(l.PathOf(file))
	}
	if name != SigningState {
		l.Copies = append(l.Copies, file)
		return nil
	}
	l.Copies = slices.Insert(l.Copies, 0, file)
	return l.stamp.addContent(l.PathOf(file))
}

func (l *Listing) refuseSharedNames() error {
	owners := map[string]string{}
	for _, entry := range slices.Concat(l.Folders, l.Copies) {
		if other, taken := owners[entry.OutPath]; taken {
			const fix = "Move the one that the node does not use out of the data folder."
			return event.Fail(event.Source, fix, "both %s and %s would become %s", other, entry.Path, entry.OutPath)
		}
		owners[entry.OutPath] = entry.Path
	}
	return nil
}

func namesIn(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names, err
}
