package target

import (
	"bufio"
	"cmp"
	"context"
	"os"

	"github.com/cockroachdb/pebble/sstable"

	"chainbake/converter/source"
)

// Write puts a part into sorted tables in the folder scratch, then moves them into the database in one step.
// Parts do not overlap, so the tables go to the lowest level, and Pebble has nothing to compact.
func (d *Database) Write(ctx context.Context, from *source.Database, part source.Part, scratch string, tableBytes uint64) error {
	tables := &tableSeries{dir: scratch, tableBytes: tableBytes}
	err := from.Scan(ctx, part, tables.add)
	if closeErr := tables.closeTable(); err == nil {
		err = closeErr
	}
	if err != nil || len(tables.paths) == 0 {
		return err
	}
	return d.db.Ingest(tables.paths)
}

// tableSeries starts a new table whenever one is full.
type tableSeries struct {
	dir        string
	tableBytes uint64
	paths      []string
	table      *sstable.Writer
	file       *tableFile
}

func (s *tableSeries) add(key, value []byte) error {
	if s.table == nil {
		if err := s.openTable(); err != nil {
			return err
		}
	}
	if err := s.table.Set(key, value); err != nil {
		return err
	}
	if s.file.written >= s.tableBytes {
		return s.closeTable()
	}
	return nil
}

func (s *tableSeries) openTable() error {
	file, err := os.CreateTemp(s.dir, "*.sst")
	if err != nil {
		return err
	}
	s.paths = append(s.paths, file.Name())
	s.file = &tableFile{file: file, buffer: bufio.NewWriterSize(file, 256<<10)}
	// The other options keep Pebble's defaults, as in a node.
	s.table = sstable.NewWriter(s.file, sstable.WriterOptions{TableFormat: Format.MaxTableFormat()})
	return nil
}

func (s *tableSeries) closeTable() error {
	table := s.table
	if table == nil {
		return nil
	}
	s.table = nil
	return table.Close()
}

// tableFile is where a table is written. Pebble's own makes a system call for each block.
type tableFile struct {
	file    *os.File
	buffer  *bufio.Writer
	written uint64
}

func (f *tableFile) Write(data []byte) error {
	f.written += uint64(len(data))
	_, err := f.buffer.Write(data)
	return err
}

func (f *tableFile) Finish() error {
	return cmp.Or(f.buffer.Flush(), f.file.Sync(), f.file.Close())
}

func (f *tableFile) Abort() { f.file.Close() }
