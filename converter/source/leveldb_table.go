package source

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/s2"
	"github.com/syndtr/goleveldb/leveldb/storage"
	"github.com/syndtr/goleveldb/leveldb/util"
)

// A table is blocks of entries, an index of those blocks, and a footer that says where the index is.
const (
	footerBytes = 48
	tableMagic  = "\x57\xfb\x80\x8b\x24\x75\x47\xdb"
	// A block ends with its compression (1 byte) and a checksum (4).
	blockTrailerBytes = 5
	plainBlock        = 0
	snappyBlock       = 1
)

var errBadBlock = errors.New("a block has a wrong layout")

// block reads the entries of one block, and uses its buffers again for the next.
type block struct {
	stored, decoded, rest []byte
	// The key includes its trailer.
	key, value []byte
}

// Takes the block's offset and length from the start of handle.
func (b *block) load(table *tableCursor, handle *fields) (err error) {
	offset, length := handle.number(), handle.number()
	if handle.short || offset < 0 || length < 0 || length > table.bytes-offset {
		return errBadBlock
	}
	size := int(length) + blockTrailerBytes
	b.stored = slices.Grow(b.stored[:0], size)[:size]
	if _, err := table.file.ReadAt(b.stored, offset); err != nil {
		return fmt.Errorf("the block at byte %d: %w", offset, err)
	}
	if binary.LittleEndian.Uint32(b.stored[length+1:]) != util.NewCRC(b.stored[:length+1]).Value() {
		return fmt.Errorf("checksum mismatch in the block at byte %d", offset)
	}

	data := b.stored[:length]
	switch b.stored[length] {
	case plainBlock:
	case snappyBlock:
		if b.decoded, err = s2.Decode(b.decoded, data); err != nil {
			return err
		}
		data = b.decoded
	default:
		return errBadBlock
	}
	return b.start(data)
}

// The entries are followed by offsets to search them by, and the number of those. Each has 4 bytes.
func (b *block) start(data []byte) error {
	if len(data) < 4 {
		return errBadBlock
	}
	offsets := int(binary.LittleEndian.Uint32(data[len(data)-4:]))
	end := len(data) - 4*(offsets+1)
	if end < 0 {
		return errBadBlock
	}
	b.rest, b.key = data[:end], b.key[:0]
	return nil
}

// An entry's key starts with some bytes of the key before it.
func (b *block) next() error {
	entry := fields{rest: b.rest}
	var shared, added, valueBytes int64
	// Most entries have three lengths of one byte each.
	if start := b.rest; len(start) >= 3 && start[0]|start[1]|start[2] < 0x80 {
		shared, added, valueBytes = int64(start[0]), int64(start[1]), int64(start[2])
		entry.rest = start[3:]
	} else {
		shared, added, valueBytes = entry.number(), entry.number(), entry.number()
	}
	ending, value := entry.take(added), entry.take(valueBytes)
	if entry.short || shared < 0 || shared > int64(len(b.key)) || shared+added < keyTrailerBytes {
		return errBadBlock
	}
	b.key, b.value, b.rest = append(b.key[:shared], ending...), value, entry.rest
	return nil
}

func withoutTrailer(key []byte) []byte { return key[:max(0, len(key)-keyTrailerBytes)] }

// tableCursor reads tables that are in order and do not overlap, from the block that may hold the key start.
type tableCursor struct {
	files  *levelDBFiles
	tables []levelDBTableFile
	start  []byte

	name        storage.FileDesc
	file        storage.Reader
	bytes       int64
	index, data block
}

func (c *tableCursor) next(into *version) (bool, error) {
	var err error
	for err == nil && len(c.data.rest) == 0 {
		switch {
		case len(c.index.rest) > 0:
			err = c.nextBlock()
		case len(c.tables) > 0:
			err = c.nextTable()
		default:
			return false, nil
		}
	}
	if err == nil {
		err = c.data.next()
	}
	if err != nil {
		return false, fmt.Errorf("%s: %w", c.name, err)
	}
	into.key, into.value = withoutTrailer(c.data.key), c.data.value
	into.trailer = binary.LittleEndian.Uint64(c.data.key[len(into.key):])
	return true, nil
}

// No key in a block is larger than the block's key in the index.
func (c *tableCursor) nextBlock() error {
	if err := c.index.next(); err != nil {
		return err
	}
	if bytes.Compare(withoutTrailer(c.index.key), c.start) < 0 {
		return nil
	}
	return c.data.load(c, &fields{rest: c.index.value})
}

func (c *tableCursor) nextTable() (err error) {
	c.close()
	table := c.tables[0]
	c.tables, c.bytes = c.tables[1:], table.bytes
	c.name = storage.FileDesc{Type: storage.TypeTable, Num: table.number}
	if c.file, err = c.files.Open(c.name); err != nil {
		return err
	}

	footer := make([]byte, footerBytes)
	if _, err := io.ReadFull(io.NewSectionReader(c.file, max(0, c.bytes-footerBytes), footerBytes), footer); err != nil {
		return err
	}
	if !bytes.HasSuffix(footer, []byte(tableMagic)) {
		return errors.New("bad magic number")
	}
	// The first handle is for the filters.
	handles := &fields{rest: footer}
	handles.number()
	handles.number()
	return c.index.load(c, handles)
}

func (c *tableCursor) close() {
	if c.file != nil {
		c.file.Close()
		c.file = nil
	}
}
