package convert_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	. "chainbake/converter/testkit"
)

// Few letters, so that keys repeat and are prefixes of each other.
var oddLetters = []byte{0x00, 0x01, '/', 0xfe, 0xff}

func oddKey(random *rand.Rand) []byte {
	key := make([]byte, random.IntN(6))
	for i := range key {
		key[i] = oddLetters[random.IntN(len(oddLetters))]
	}
	switch random.IntN(200) {
	case 0:
		return append(key, bytes.Repeat([]byte{0xff}, 5000)...)
	case 1, 2, 3, 4:
		return []byte{byte(random.IntN(256))}
	}
	return key
}

func oddValue(random *rand.Rand) []byte {
	switch draw := random.IntN(300); {
	case draw == 0:
		// Larger than a part and than a table.
		return RandomBytes(random, 100<<10)
	case draw < 60:
		return []byte{}
	}
	return RandomBytes(random, random.IntN(300))
}

// Sets, replaces and deletes odd keys, over two runs of the store. It returns what is left.
func writeOddKeys(t *testing.T, open Opener, dir string, seed uint64, takesEmptyKey bool) Entries {
	random := rand.New(rand.NewPCG(seed, 0))
	entries := Entries{}
	for range 2 {
		store := open(t, dir)
		for range random.IntN(2000) {
			key := oddKey(random)
			switch {
			case len(key) == 0 && !takesEmptyKey:
			case random.IntN(4) == 0:
				delete(entries, string(key))
				Must(t, store.Delete(key))
			default:
				entries[string(key)] = oddValue(random)
				Must(t, store.Set(key, entries[string(key)]))
			}
		}
		Must(t, store.Close())
	}
	return entries
}

func TestOddKeysOfLevelDB(t *testing.T) {
	for seed := range uint64(20) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			n := newNode(t)
			entries := writeOddKeys(t, SmallLevelDB, n.source("state.db"), seed, true)
			converted := n.convert().Databases[0]
			ExpectPebble(t, n.output("state.db"), entries)

			length := 0
			for key, value := range entries {
				length += len(key) + len(value)
			}
			if converted.Keys != int64(len(entries)) || converted.Bytes != int64(length) {
				t.Fatalf("reported %+v, want %d keys and %d bytes", converted, len(entries), length)
			}
		})
	}
}

var badgers = map[string]Opener{"Badger 2": Badger2, "Badger 4": Badger4}

func TestOddKeysOfBadger(t *testing.T) {
	for name, open := range badgers {
		t.Run(name, func(t *testing.T) {
			n := newNode(t)
			entries := writeOddKeys(t, open, n.source("blockstore"), 7, false)
			// Badger 4 keeps only values of over 1 MiB in its value log.
			large := RandomEntries(2, 2, 2<<20)
			Write(t, open, n.source("blockstore"), large)
			for key, value := range large {
				entries[key] = value
			}

			converted := n.convert().Databases[0]
			if converted.Path != "blockstore.db" || converted.SourcePath != "blockstore" || converted.SourceBackend != "badgerdb" {
				t.Fatalf("reported %+v", converted)
			}
			ExpectPebble(t, n.output("blockstore.db"), entries)
			n.expectAbsent(n.output("blockstore"))
		})
	}
}

func TestEdgesOfADatabase(t *testing.T) {
	cases := map[string]Entries{
		"no key":                {},
		"only the empty key":    {"": []byte("value")},
		"an empty key and text": {"": {}, "\x00": {}},
		"a value of 70 MiB":     {"a": {1}, "b": RandomBytes(rand.New(rand.NewPCG(1, 0)), 70<<20), "c": {3}},
	}
	for name, entries := range cases {
		t.Run(name, func(t *testing.T) {
			n := newNode(t)
			Write(t, LevelDB, n.source("state.db"), entries)
			n.convert()
			ExpectPebble(t, n.output("state.db"), entries)
		})
	}
}
