package target

import (
	"bytes"
	"context"
	"fmt"

	"chainbake/converter/source"
)

// Count is the keys that were found equal, and the length of those keys and their values.
type Count struct{ Keys, Bytes int64 }

// Difference is the error for an output that does not hold exactly what the source holds.
type Difference string

func (d Difference) Error() string { return string(d) }

func differencef(format string, key []byte) error {
	return Difference(fmt.Sprintf(format, fmt.Sprintf("0x%.64x", key)))
}

// Compare reads a part of the source again, and requires the same keys and values in the database, and no others.
func (d *Database) Compare(ctx context.Context, from *source.Database, part source.Part) (Count, error) {
	var count Count
	entries, err := d.entriesOf(part)
	if err != nil {
		return count, err
	}
	defer entries.Close()

	entries.First()
	err = from.ScanAsNode(ctx, part, func(key, value []byte) error {
		switch {
		case !entries.Valid():
			return differencef("the key %s is missing", key)
		case !bytes.Equal(entries.Key(), key):
			return differencef("the key %s is missing, or another key is before it", key)
		case !bytes.Equal(entries.Value(), value):
			return differencef("the key %s has another value", key)
		}
		count.Keys++
		count.Bytes += int64(len(key) + len(value))
		entries.Next()
		return nil
	})
	switch {
	case entries.Error() != nil:
		return count, Difference("it cannot be read: " + entries.Error().Error())
	case err == nil && entries.Valid():
		return count, differencef("the key %s is not in the source", entries.Key())
	}
	return count, err
}
