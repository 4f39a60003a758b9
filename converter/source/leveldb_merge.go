package source

import (
	"bytes"
	"slices"
)

// version is one write of a key. Its trailer is a sequence number, and a last byte that is 0 for a deletion.
type version struct {
	key, value []byte
	trailer    uint64
}

// The newest version of a key comes first.
func compareVersions(a, b *version) int {
	if order := bytes.Compare(a.key, b.key); order != 0 || a.trailer == b.trailer {
		return order
	}
	if a.trailer > b.trailer {
		return -1
	}
	return 1
}

// cursor gives versions in order. Each is valid until the next call.
type cursor interface {
	next(into *version) (found bool, err error)
	close()
}

type head struct {
	version
	cursor cursor
}

// scan merges the tables and journals itself, since goleveldb's iterator takes more than twice as long.
// The comparison reads with goleveldb, so a fault here cannot reach the output.
func (l *levelDB) scan(part Part, visit Visit) error {
	var heads []*head
	for _, cursor := range l.cursorsOf(part) {
		defer cursor.close()
		first := &head{cursor: cursor}
		found, err := cursor.next(&first.version)
		if err != nil {
			return err
		}
		if found {
			heads = append(heads, first)
		}
	}
	slices.SortFunc(heads, func(a, b *head) int { return compareVersions(&a.version, &b.version) })
	return merge(heads, part, visit)
}

func merge(heads []*head, part Part, visit Visit) error {
	var previous []byte
	started := false
	for len(heads) > 0 {
		first := heads[0]
		if part.Limit != nil && bytes.Compare(first.key, part.Limit) >= 0 {
			return nil
		}
		isNewest := started && !bytes.Equal(first.key, previous)
		if !started && bytes.Compare(first.key, part.Start) >= 0 {
			started, isNewest = true, true
		}
		if isNewest && byte(first.trailer) != 0 {
			if err := visit(first.key, first.value); err != nil {
				return err
			}
		}
		previous = append(previous[:0], first.key...)

		found, err := first.cursor.next(&first.version)
		if err != nil {
			return err
		}
		if !found {
			heads = heads[1:]
			continue
		}
		for i := 1; i < len(heads) && compareVersions(&first.version, &heads[i].version) > 0; i++ {
			heads[i-1], heads[i] = heads[i], first
		}
	}
	return nil
}

// Only the tables of level 0 overlap each other.
func (l *levelDB) cursorsOf(part Part) []cursor {
	cursors := []cursor{journalFrom(l.journal, part.Start)}
	levels := map[int64]*tableCursor{}
	for _, table := range l.tables {
		if part.Limit != nil && bytes.Compare(table.firstKey, part.Limit) >= 0 {
			break
		}
		if bytes.Compare(table.lastKey, part.Start) < 0 {
			continue
		}
		if table.level == 0 || levels[table.level] == nil {
			levels[table.level] = &tableCursor{files: l.files, start: part.Start}
			cursors = append(cursors, levels[table.level])
		}
		levels[table.level].tables = append(levels[table.level].tables, table)
	}
	return cursors
}
