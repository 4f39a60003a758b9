package convert

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"chainbake/converter/event"
	"chainbake/converter/files"
	"chainbake/converter/folder"
	"chainbake/converter/source"
)

const dataFolderFix = "Give the node's data folder, such as ~/.gaia/data."

// Makes both paths absolute and free of links, so that they can be compared.
func resolvePaths(sourcePath, outPath string) (root, out string, err error) {
	if sourcePath == "" || outPath == "" {
		return "", "", event.Fail(event.Usage, "Give the data folder and the output folder.", "a path is empty")
	}
	info, err := os.Stat(sourcePath)
	if errors.Is(err, fs.ErrPermission) {
		return "", "", err
	}
	if err != nil || !info.IsDir() {
		return "", "", event.Fail(event.Usage, dataFolderFix, "%s is not a folder", sourcePath)
	}
	if root, err = realPath(sourcePath); err != nil {
		return "", "", err
	}
	out, err = realPath(outPath)
	return root, out, err
}

// The last parts of the path need not exist.
func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	resolved, err := filepath.EvalSymlinks(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return resolved, err
	}
	parent, err := realPath(filepath.Dir(path))
	return filepath.Join(parent, filepath.Base(path)), err
}

func checkListing(listing *folder.Listing, out string) error {
	for _, root := range listing.Roots {
		if files.Contains(root, out) || files.Contains(out, root) || files.Contains(workPathOf(out), root) {
			const fix = "Choose an output folder beside the source, or on another disk."
			return event.Fail(event.Usage, fix, "the output %s and the source %s overlap", out, root)
		}
	}
	isPebble := func(entry folder.Entry) bool { return entry.Backend == source.Pebble }
	switch {
	case listing.Folders[0].Backend != source.None:
		return event.Fail(event.Usage, dataFolderFix, "%s is one database, not a folder of databases", listing.Root)
	case slices.ContainsFunc(listing.Folders, folder.Entry.IsConverted):
		return nil
	case slices.ContainsFunc(listing.Folders, isPebble):
		return event.Fail(event.Source, "Use the folder as it is.", "every database in %s is already Pebble", listing.Root)
	}
	return event.Fail(event.Source, dataFolderFix, "%s holds no goleveldb or Badger database", listing.Root)
}

// The output gets its name by a rename, which can replace an empty folder, but not a mount point.
func checkOutIsFree(out string) error {
	info, err := os.Lstat(out)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	if entries, err := os.ReadDir(out); err != nil || len(entries) > 0 || !info.IsDir() {
		return event.Fail(event.Usage, "Choose another output folder, or remove this one.", "%s already exists", out)
	}
	parent, err := os.Stat(filepath.Dir(out))
	if err != nil {
		return err
	}
	if parent.Sys().(*syscall.Stat_t).Dev != info.Sys().(*syscall.Stat_t).Dev {
		return event.Fail(event.Usage, "Name a new folder inside it.", "%s is a mount point", out)
	}
	return nil
}
