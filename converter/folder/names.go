package folder

import (
	"os"
	"path/filepath"
	"slices"
)

// NodeDatabases are those that CometBFT and the SDK open with the backend in the node's config.
var NodeDatabases = []string{"application.db", "blockstore.db", "evidence.db", "metadata.db", "state.db", "tx_index.db"}

// The place counts too, since Badger's folders have no .db, and a chain may call anything "state".
func (l *Listing) isNodeDatabase(path string) bool {
	dir, name := filepath.Dir(path), filepath.Base(path)
	if name == "metadata.db" {
		return filepath.Base(dir) == "snapshots"
	}
	return slices.Contains(NodeDatabases, name) && l.isDataFolder(dir)
}

// The source may also be a node's home, as an archive is.
func (l *Listing) isDataFolder(dir string) bool {
	has := func(name string) bool {
		_, err := os.Lstat(filepath.Join(l.Root, dir, name))
		return err == nil
	}
	return dir == "." || dir == "data" || has("blockstore") || has("blockstore.db")
}

// Says whether a node always has a database at this path or below it.
func (l *Listing) needsDatabase(path string) bool {
	isSnapshots := filepath.Base(path) == "snapshots" && l.isDataFolder(filepath.Dir(path))
	return isSnapshots || l.isNodeDatabase(path) || l.isNodeDatabase(path+".db")
}
