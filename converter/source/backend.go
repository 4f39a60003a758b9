// Package source reads the databases that a node wrote. It opens none of their files for writing.
package source

import (
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"chainbake/converter/event"
)

// Backend is the kind of database in a folder.
type Backend int

const (
	None Backend = iota
	LevelDB
	Badger2
	// Badger4 also stands for Badger 3, which has the same files.
	Badger4
	Pebble
)

// String gives the name that a node's config has for the backend.
func (b Backend) String() string {
	return [...]string{"none", "goleveldb", "badgerdb", "badgerdb", "pebbledb"}[b]
}

// IsBadger is true for every version of Badger.
func (b Backend) IsBadger() bool { return b == Badger2 || b == Badger4 }

var (
	levelDBFile   = regexp.MustCompile(`^(CURRENT(\.bak|\.\d+)?|LOCK|LOG(\.old)?|(MANIFEST|OPTIONS)-\d+|\d+\.(log|ldb|sst|tmp))$`)
	badgerFile    = regexp.MustCompile(`^(MANIFEST(-REWRITE)?|(REWRITE-)?KEYREGISTRY|DISCARD|LOCK|\d+\.(sst|vlog|mem))$`)
	levelDBTable  = regexp.MustCompile(`^\d+\.ldb$`)
	manifestFile  = regexp.MustCompile(`^MANIFEST-\d+$`)
	optionsFile   = regexp.MustCompile(`^OPTIONS-\d+$`)
	pebbleMarker  = regexp.MustCompile(`^marker\.format-version\.`)
	badgerOnly    = regexp.MustCompile(`^(KEYREGISTRY|\d+\.vlog)$`)
	badgerData    = regexp.MustCompile(`^\d+\.(sst|mem)$`)
	numberedData  = regexp.MustCompile(`^\d{6,}\.(log|sst)$`)
	besideData    = regexp.MustCompile(`^(CURRENT(\.bak)?|LOCK|LOG)$`)
	badgerVersion = map[uint16]Backend{7: Badger2, 8: Badger4}
)

const otherBackendFix = "Only goleveldb and Badger 2, 3 and 4 can be converted. Use state sync or a Pebble snapshot. " +
	"If this database does not follow the node's config, move it out of the folder until the conversion is done."

// Owns says whether a file is replaced when the database in its folder is converted.
func (b Backend) Owns(name string) bool {
	if b.IsBadger() {
		return badgerFile.MatchString(name)
	}
	return b == LevelDB && levelDBFile.MatchString(name)
}

// Detect says which database a folder holds, from the sorted names in it. It refuses those that cannot be converted.
func Detect(dir string, names []string) (Backend, error) {
	has := func(pattern *regexp.Regexp) bool { return slices.ContainsFunc(names, pattern.MatchString) }
	// A database that lost its manifest must be refused, not copied. Other folders have numbered logs too.
	hasRemains := has(numberedData) && (has(besideData) || filepath.Ext(dir) == ".db")
	switch {
	case has(badgerOnly), has(badgerData) && slices.Contains(names, "MANIFEST"):
		return detectBadger(dir)
	case has(pebbleMarker):
		return Pebble, nil
	case has(levelDBTable):
		return LevelDB, nil
	case !has(manifestFile) && !hasRemains && !namesManifest(dir, names):
		return None, nil
	}

	// LevelDB, RocksDB and Pebble's first format share their file names, but LevelDB writes no OPTIONS file.
	options, err := newestOptions(dir, names)
	switch {
	case err != nil:
		return None, err
	case bytes.Contains(options, []byte("pebble_version")):
		return Pebble, nil
	case bytes.Contains(options, []byte("rocksdb_version")), slices.Contains(names, "IDENTITY"):
		return None, event.Fail(event.Source, otherBackendFix, "%s is a RocksDB database", dir)
	}
	return LevelDB, nil
}

// A CURRENT that cannot be read is taken for another file, and fails when it is copied.
func namesManifest(dir string, names []string) bool {
	if !slices.Contains(names, "CURRENT") {
		return false
	}
	path := filepath.Join(dir, "CURRENT")
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > 64 {
		return false
	}
	text, _ := os.ReadFile(path)
	return manifestFile.Match(bytes.TrimSpace(text))
}

func newestOptions(dir string, names []string) ([]byte, error) {
	newest := ""
	for _, name := range names {
		if optionsFile.MatchString(name) && len(name) >= len(newest) {
			newest = name
		}
	}
	if newest == "" {
		return nil, nil
	}
	return os.ReadFile(filepath.Join(dir, newest))
}

func detectBadger(dir string) (Backend, error) {
	file, err := os.Open(filepath.Join(dir, "MANIFEST"))
	if err != nil {
		return None, unreadable(dir, err)
	}
	defer file.Close()

	var header [8]byte
	if _, err := io.ReadFull(file, header[:]); err != nil || string(header[:4]) != "Bdgr" {
		return None, unreadablef(dir, "MANIFEST does not start as Badger's does")
	}
	format := binary.BigEndian.Uint16(header[6:])
	if backend, known := badgerVersion[format]; known {
		return backend, nil
	}
	return None, event.Fail(event.Source, otherBackendFix, "%s has Badger's file format %d, not 7 or 8", dir, format)
}

// RefuseSingleFile is the error for a node's database that is one file, as with the backend boltdb.
func RefuseSingleFile(path string) error {
	return event.Fail(event.Source, otherBackendFix, "%s is one file, as BoltDB writes it, and not a database folder", path)
}
