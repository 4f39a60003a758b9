// Package testkit writes and reads stores for the tests, with the libraries and options that nodes use.
package testkit

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cockroachdb/pebble"
	badger2 "github.com/dgraph-io/badger/v2"
	badger4 "github.com/dgraph-io/badger/v4"
	"github.com/syndtr/goleveldb/leveldb"
	"github.com/syndtr/goleveldb/leveldb/filter"
	"github.com/syndtr/goleveldb/leveldb/opt"
)

// Entries is what a store holds.
type Entries map[string][]byte

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// RandomBytes cannot be compressed.
func RandomBytes(random *rand.Rand, length int) []byte {
	data := make([]byte, length)
	_, _ = rand.NewChaCha8([32]byte{byte(random.Uint32()), byte(random.Uint32()), byte(random.Uint32())}).Read(data)
	return data
}

// RandomEntries gives the same entries for the same seed.
func RandomEntries(seed uint64, count, valueBytes int) Entries {
	random := rand.New(rand.NewPCG(seed, 0))
	entries := Entries{}
	for len(entries) < count {
		entries[string(RandomBytes(random, 12))] = RandomBytes(random, valueBytes)
	}
	return entries
}

// Store is an open database of any backend.
type Store struct {
	Set    func(key, value []byte) error
	Delete func(key []byte) error
	Close  func() error
}

// Opener opens or creates the store in a folder.
type Opener func(t testing.TB, dir string) Store

// Fill writes the entries in the order of their keys.
func (s Store) Fill(t testing.TB, entries Entries) {
	t.Helper()
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		Must(t, s.Set([]byte(key), entries[key]))
	}
}

// Write makes a store with the entries, and closes it.
func Write(t testing.TB, open Opener, dir string, entries Entries) {
	t.Helper()
	store := open(t, dir)
	store.Fill(t, entries)
	Must(t, store.Close())
}

// LevelDB has the options of cosmos-db.
func LevelDB(t testing.TB, dir string) Store {
	return openLevelDB(t, dir, &opt.Options{Filter: filter.NewBloomFilter(10)})
}

// SmallLevelDB spreads little data over many tables and levels.
func SmallLevelDB(t testing.TB, dir string) Store {
	sizes := opt.Options{WriteBuffer: 16 << 10, CompactionTableSize: 8 << 10, CompactionTotalSize: 8 << 10, NoSync: true}
	return openLevelDB(t, dir, &sizes)
}

func openLevelDB(t testing.TB, dir string, options *opt.Options) Store {
	db, err := leveldb.OpenFile(dir, options)
	Must(t, err)
	return Store{
		Set:    func(key, value []byte) error { return db.Put(key, value, nil) },
		Delete: func(key []byte) error { return db.Delete(key, nil) },
		Close:  db.Close,
	}
}

// Badger4 has the options of cometbft-db.
func Badger4(t testing.TB, dir string) Store {
	db, err := badger4.Open(badger4.DefaultOptions(dir).WithSyncWrites(false).WithLogger(nil))
	Must(t, err)
	return Store{
		Set: func(key, value []byte) error {
			return db.Update(func(x *badger4.Txn) error { return x.Set(key, value) })
		},
		Delete: func(key []byte) error { return db.Update(func(x *badger4.Txn) error { return x.Delete(key) }) },
		Close:  db.Close,
	}
}

// Badger2 has the options of tm-db.
func Badger2(t testing.TB, dir string) Store {
	db, err := badger2.Open(badger2.DefaultOptions(dir).WithSyncWrites(false).WithLogger(nil))
	Must(t, err)
	return Store{
		Set: func(key, value []byte) error {
			return db.Update(func(x *badger2.Txn) error { return x.Set(key, value) })
		},
		Delete: func(key []byte) error { return db.Update(func(x *badger2.Txn) error { return x.Delete(key) }) },
		Close:  db.Close,
	}
}

// Pebble has the options of cometbft-db.
func Pebble(t testing.TB, dir string) Store {
	db, err := pebble.Open(dir, &pebble.Options{})
	Must(t, err)
	return Store{
		Set:    func(key, value []byte) error { return db.Set(key, value, pebble.NoSync) },
		Delete: func(key []byte) error { return db.Delete(key, pebble.NoSync) },
		Close:  db.Close,
	}
}

// ExpectPebble opens a folder as a node does, and requires exactly these entries, by iterator and by key.
func ExpectPebble(t testing.TB, dir string, want Entries) {
	t.Helper()
	db, err := pebble.Open(dir, &pebble.Options{ErrorIfNotExists: true})
	Must(t, err)
	defer db.Close()
	entries, err := db.NewIter(nil)
	Must(t, err)
	defer entries.Close()

	found := 0
	for entries.First(); entries.Valid(); entries.Next() {
		found++
	}
	Must(t, entries.Error())
	if found != len(want) {
		t.Fatalf("%s has %d keys, want %d", dir, found, len(want))
	}
	for key, value := range want {
		got, closer, err := db.Get([]byte(key))
		if err != nil || !bytes.Equal(got, value) {
			t.Fatalf("%s: the key %x has %d bytes and the error %v, want %d bytes", dir, key, len(got), err, len(value))
		}
		Must(t, closer.Close())
	}
}
