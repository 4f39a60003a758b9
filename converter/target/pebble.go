// Package target writes a Pebble database from sorted keys, and compares it with its source.
package target

import (
	"errors"
	"os"

	"github.com/cockroachdb/pebble"
	"github.com/cockroachdb/pebble/vfs"

	"chainbake/converter/event"
	"chainbake/converter/files"
	"chainbake/converter/source"
)

// Format is the oldest complete format whose CURRENT file names no manifest, so goleveldb refuses the folder.
// In Pebble's default format, goleveldb finds an empty database and deletes its tables.
// A later format would shut out nodes with an older Pebble, and a format cannot be lowered.
const Format = pebble.FormatVersioned

// Database is an open Pebble database. Several goroutines may use it at once.
type Database struct {
	db *pebble.DB
}

// Create opens the database in dir for writing, and makes it if there is none.
func Create(dir string) (*Database, error) { return open(dir, false) }

// Open opens the database in dir for reading.
func Open(dir string) (*Database, error) { return open(dir, true) }

func open(dir string, readOnly bool) (*Database, error) {
	cache := pebble.NewCache(1 << 20)
	defer cache.Unref()
	db, err := pebble.Open(dir, &pebble.Options{
		FormatMajorVersion:          Format,
		ReadOnly:                    readOnly,
		FS:                          readAheadFS{vfs.Default},
		Cache:                       cache,
		MaxOpenFiles:                74,
		DisableAutomaticCompactions: true,
		Logger:                      fatalLogger{},
	})
	if err != nil {
		return nil, err
	}
	return &Database{db: db}, nil
}

// Close frees the database's lock, files and memory.
func (d *Database) Close() error { return d.db.Close() }

// Has says whether a part was written. A part is added in one step, so one key of it is proof of all.
func (d *Database) Has(part source.Part) (bool, error) {
	entries, err := d.entriesOf(part)
	if err != nil {
		return false, err
	}
	found := entries.First()
	return found, errors.Join(entries.Error(), entries.Close())
}

func (d *Database) entriesOf(part source.Part) (*pebble.Iterator, error) {
	return d.db.NewIter(&pebble.IterOptions{LowerBound: part.Start, UpperBound: part.Limit})
}

type readAheadFS struct{ vfs.FS }

func (fs readAheadFS) Open(name string, options ...vfs.OpenOption) (vfs.File, error) {
	file, err := fs.FS.Open(name, options...)
	if err != nil {
		return nil, err
	}
	return readAheadFile{File: file, ahead: &files.ReadAhead{File: file}}, nil
}

type readAheadFile struct {
	vfs.File
	ahead *files.ReadAhead
}

func (f readAheadFile) ReadAt(into []byte, offset int64) (int, error) {
	return f.ahead.ReadAt(into, offset)
}

type fatalLogger struct{}

func (fatalLogger) Infof(string, ...any) {}

// Pebble calls this when it cannot write its manifest, and it must not return.
func (fatalLogger) Fatalf(format string, values ...any) {
	const fix = "Check the output's disk and its free room, then run the same command again to resume."
	_ = event.Print(os.Stdout, event.Fail(event.Machine, fix, "Pebble stopped: "+format, values...))
	os.Exit(1)
}
