package source

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
	"sync/atomic"
)

// What the items of Badger 2 and 4 have in common.
type badgerItem interface {
	Key() []byte
	ValueCopy([]byte) ([]byte, error)
	EstimatedSize() int64
}

type badgerIterator[Item badgerItem] interface {
	Seek([]byte)
	Valid() bool
	Next()
	Item() Item
	Close()
}

// badgerDB reads either version. Badger's iterator has no error: it ends at a block that it cannot read.
// So every block must have been verified before.
type badgerDB[Item badgerItem] struct {
	iterate func(use func(badgerIterator[Item]) error) error
	closeDB func() error
	log     *badgerLog
}

func (b *badgerDB[Item]) each(part Part, visit func(Item) error) error {
	return b.iterate(func(items badgerIterator[Item]) error {
		defer items.Close()
		for items.Seek(part.Start); items.Valid(); items.Next() {
			item := items.Item()
			if part.Limit != nil && string(item.Key()) >= string(part.Limit) {
				break
			}
			if err := visit(item); err != nil {
				return err
			}
		}
		return b.log.failure()
	})
}

// Large values are outside the tables, so only the keys can say where the bytes are.
func (b *badgerDB[Item]) split(ctx context.Context, partBytes int64) ([]Part, error) {
	parts := splitter{partBytes: partBytes}
	err := b.each(Part{}, func(item Item) error {
		parts.add(item.Key(), item.EstimatedSize())
		return ctx.Err()
	})
	return parts.finish(), err
}

func (b *badgerDB[Item]) scan(part Part, visit Visit) error {
	var value []byte
	return b.each(part, func(item Item) (err error) {
		if value, err = item.ValueCopy(value); err != nil {
			return err
		}
		// Badger gives an empty value and no error when it cannot read a value log.
		if len(value) == 0 && item.EstimatedSize() > int64(len(item.Key())) {
			return fmt.Errorf("the value of the key %x is damaged or missing in the value log", item.Key())
		}
		return visit(item.Key(), value)
	})
}

func (b *badgerDB[Item]) scanAsNode(part Part, visit Visit) error { return b.scan(part, visit) }

func (b *badgerDB[Item]) close() error { return b.closeDB() }

// Runs Badger's check of every block, and closes the database if it fails.
func (b *badgerDB[Item]) verified(ctx context.Context, verify func() error) (reader, error) {
	verdict := make(chan error, 1)
	go func() {
		debug.SetPanicOnFault(true)
		// The check panics where it means to report a block that it cannot decode.
		defer func() {
			if recover() != nil {
				verdict <- errors.New("a block of a table is damaged")
			}
		}()
		verdict <- errors.Join(verify(), b.log.failure())
	}()

	select {
	case err := <-verdict:
		if err != nil {
			_ = b.closeDB()
		}
		return b, err
	case <-ctx.Done():
		// The check cannot be stopped, and the database cannot be closed under it. Both end with the process.
		return nil, ctx.Err()
	}
}

// badgerLog keeps the first error. Badger only logs some, such as a table that it leaves out.
type badgerLog struct{ first atomic.Pointer[string] }

func (l *badgerLog) Errorf(format string, values ...any) {
	l.first.CompareAndSwap(nil, new(strings.TrimSpace(fmt.Sprintf(format, values...))))
}
func (l *badgerLog) Warningf(string, ...any) {}
func (l *badgerLog) Infof(string, ...any)    {}
func (l *badgerLog) Debugf(string, ...any)   {}

func (l *badgerLog) failure() error {
	if message := l.first.Load(); message != nil {
		return errors.New(*message)
	}
	return nil
}
