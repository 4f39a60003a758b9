package source

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"chainbake/converter/event"
)

// A scan looks for a stop once in this many keys.
const keysPerCheck = 64

// Part is the keys from Start up to, but not including, Limit. A nil bound is open.
type Part struct {
	Start []byte
	Limit []byte
	// Bytes is about how much of the source's files the part takes.
	Bytes int64
}

// Visit is given each key and value in order. Both are valid only until it returns.
type Visit func(key, value []byte) error

type reader interface {
	split(ctx context.Context, partBytes int64) ([]Part, error)
	scan(part Part, visit Visit) error
	scanAsNode(part Part, visit Visit) error
	close() error
}

// Database is an open source. Several goroutines may scan it at once.
type Database struct {
	dir    string
	reader reader
	// Warnings name the unfinished writes that were left out, as the node would leave them out.
	Warnings []string
}

// Open opens the database in dir. It may keep files in the empty folder scratch until Close.
func Open(ctx context.Context, backend Backend, dir, scratch string) (*Database, error) {
	db := &Database{dir: dir}
	err := db.guard(func() (err error) {
		switch backend {
		case LevelDB:
			db.reader, err = openLevelDB(dir, db.warn)
		case Badger2:
			db.reader, err = openBadger2(ctx, dir, scratch)
		case Badger4:
			db.reader, err = openBadger4(ctx, dir, scratch, db.warn)
		default:
			err = fmt.Errorf("there is no reader for %s", backend)
		}
		return err
	})
	return db, err
}

// Split cuts all possible keys into parts of about partBytes.
func (db *Database) Split(ctx context.Context, partBytes int64) (parts []Part, err error) {
	err = db.guard(func() (err error) {
		parts, err = db.reader.split(ctx, partBytes)
		return err
	})
	return parts, err
}

// Scan visits every key of a part. It returns nil only if it reached the part's end.
func (db *Database) Scan(ctx context.Context, part Part, visit Visit) error {
	return db.scanWith(ctx, db.reader.scan, part, visit)
}

// ScanAsNode is Scan through the library that the node reads with, which may be slower.
func (db *Database) ScanAsNode(ctx context.Context, part Part, visit Visit) error {
	return db.scanWith(ctx, db.reader.scanAsNode, part, visit)
}

func (db *Database) scanWith(ctx context.Context, scan func(Part, Visit) error, part Part, visit Visit) error {
	var stopped error
	visited := 0
	err := db.guard(func() error {
		return scan(part, func(key, value []byte) error {
			if visited%keysPerCheck == 0 {
				stopped = ctx.Err()
			}
			visited++
			if stopped == nil {
				stopped = visit(key, value)
			}
			return stopped
		})
	})
	if stopped != nil {
		return stopped
	}
	return err
}

// Close frees the database's files and memory.
func (db *Database) Close() error { return db.guard(db.reader.close) }

func (db *Database) warn(warning string) {
	db.Warnings = append(db.Warnings, db.dir+": "+warning)
}

// The libraries panic on some damaged files, and a disk error in a mapped file is a memory fault.
func (db *Database) guard(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = unreadablef(db.dir, "%v", cause)
		}
	}()
	if err := read(); err != nil {
		return unreadable(db.dir, err)
	}
	return nil
}

func unreadable(dir string, err error) error {
	var known *event.Error
	if errors.As(err, &known) || event.ErrorOf(err).Kind == event.Machine {
		return err
	}
	return unreadablef(dir, "%v", err)
}

func unreadablef(dir, format string, values ...any) error {
	const fix = "Check the disk. If the node still starts on this data, stop it cleanly and try again. " +
		"If not, restore the data from a backup or a snapshot."
	return event.Fail(event.Source, fix, "could not read all of the database %s: %s", dir, fmt.Sprintf(format, values...))
}

// A splitter makes parts from keys in ascending order, each with the bytes that follow it.
type splitter struct {
	partBytes int64
	parts     []Part
	last      Part
}

func (s *splitter) add(key []byte, bytes int64) {
	if s.last.Bytes >= s.partBytes && string(key) > string(s.last.Start) {
		s.last.Limit = []byte(string(key))
		s.parts = append(s.parts, s.last)
		s.last = Part{Start: s.last.Limit}
	}
	s.last.Bytes += bytes
}

func (s *splitter) finish() []Part { return append(s.parts, s.last) }
