package convert_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/syndtr/goleveldb/leveldb"
	"github.com/syndtr/goleveldb/leveldb/util"

	"chainbake/converter/event"
	. "chainbake/converter/testkit"
)

// Leaves only tables that are in use, and then a log of several blocks.
func writeTablesAndLog(t *testing.T, dir string) {
	Write(t, SmallLevelDB, dir, RandomEntries(1, 2000, 100))
	db, err := leveldb.OpenFile(dir, nil)
	Must(t, err)
	Must(t, db.CompactRange(util.Range{}))
	Must(t, db.Close())
	Write(t, LevelDB, dir, RandomEntries(2, 800, 100))
}

func TestDamagedLevelDBIsRefused(t *testing.T) {
	flip := func(place func(size int64) int64) func(*testing.T, string) {
		return func(t *testing.T, path string) { FlipByte(t, path, place(SizeOf(t, path))) }
	}
	middle := flip(func(size int64) int64 { return size / 2 })
	remove := func(t *testing.T, path string) { Must(t, os.Remove(path)) }
	cases := []struct {
		name, pattern, words string
		damage               func(*testing.T, string)
	}{
		{"a table's block", "*.ldb", "checksum mismatch", middle},
		{"a table's footer", "*.ldb", "bad magic", flip(func(size int64) int64 { return size - 1 })},
		{"a short table", "*.ldb", "should have", func(t *testing.T, path string) { Must(t, os.Truncate(path, 100)) }},
		{"a missing table", "*.ldb", ".ldb is missing", remove},
		{"the middle of the log", "*.log", "is damaged", middle},
		{"the log's last record", "*.log", "is damaged", flip(func(size int64) int64 { return size - 1 })},
		// Each record has 134 bytes, and its sixth is the high byte of its length.
		{"a length in the log's last block", "*.log", "is damaged", flip(func(size int64) int64 { return size - 3*134 + 5 })},
		{"the manifest", "MANIFEST-*", "is damaged", middle},
		{"a missing manifest", "MANIFEST-*", "MANIFEST", remove},
		{"a missing CURRENT", "CURRENT", "CURRENT is missing", remove},
	}
	for _, test := range cases {
		t.Run(test.name, func(t *testing.T) {
			n := newNode(t)
			writeTablesAndLog(t, n.source("state.db"))
			test.damage(t, Matching(t, n.source("state.db"), test.pattern)[0])
			defer Unchanged(t, n.data)()
			n.expectRefusal(event.Source, test.words)
		})
	}
}

// The reference is goleveldb itself, as the node would open the same files.
func entriesAfterRecovery(t *testing.T, dir string) Entries {
	db, err := leveldb.OpenFile(dir, nil)
	Must(t, err)
	defer db.Close()
	entries := Entries{}
	all := db.NewIterator(nil, nil)
	defer all.Release()
	for all.Next() {
		entries[string(all.Key())] = slices.Clone(all.Value())
	}
	Must(t, all.Error())
	return entries
}

func TestLogThatAKillCutShort(t *testing.T) {
	// Inside a header, inside a record, around the end of a block, and with zeros after it.
	for name, length := range map[string]int64{
		"header": 5*134 + 3, "record": 5*134 + 50, "block": 32 << 10, "next block": 32<<10 + 4, "zeros": 200 << 10,
	} {
		t.Run(name, func(t *testing.T) {
			n := newNode(t)
			Write(t, LevelDB, n.source("state.db"), RandomEntries(2, 800, 100))
			Must(t, os.Truncate(Matching(t, n.source("state.db"), "*.log")[0], length))
			expectWarning(t, n.convert(), "did not finish")
			entries := entriesAfterRecovery(t, n.source("state.db"))
			if len(entries) < 5 {
				t.Fatalf("only %d keys are left", len(entries))
			}
			ExpectPebble(t, n.output("state.db"), entries)
		})
	}
}

// A node that is killed before a full log has become a table leaves two.
func TestTwoLogsAndNoLock(t *testing.T) {
	n := newNode(t)
	dir, later := n.source("state.db"), filepath.Join(t.TempDir(), "later")
	entries := Entries{"a": []byte("old"), "b": []byte("kept")}
	Write(t, LevelDB, dir, entries)
	Must(t, os.CopyFS(later, os.DirFS(dir)))
	Write(t, LevelDB, later, Entries{"a": []byte("new")})
	Must(t, os.Rename(Matching(t, later, "*.log")[0], filepath.Join(dir, "000009.log")))
	Must(t, os.Remove(filepath.Join(dir, "LOCK")))

	n.convert()
	ExpectPebble(t, n.output("state.db"), Entries{"a": []byte("new"), "b": []byte("kept")})
}

func TestMissingLogIsNamed(t *testing.T) {
	n := newNode(t)
	writeTablesAndLog(t, n.source("state.db"))
	Must(t, os.Remove(Matching(t, n.source("state.db"), "*.log")[0]))
	expectWarning(t, n.convert(), ".log is missing")
}

func TestDamagedBadgerIsRefused(t *testing.T) {
	damages := map[string]func(t *testing.T, dir string){
		"a table's block": func(t *testing.T, dir string) {
			table := Matching(t, dir, "*.sst")[0]
			FlipByte(t, table, SizeOf(t, table)/2)
		},
		"a block's first byte": func(t *testing.T, dir string) { FlipByte(t, Matching(t, dir, "*.sst")[0], 0) },
		"a table's index": func(t *testing.T, dir string) {
			table := Matching(t, dir, "*.sst")[0]
			FlipByte(t, table, SizeOf(t, table)-100)
		},
		"a missing table":     func(t *testing.T, dir string) { Must(t, os.Remove(Matching(t, dir, "*.sst")[0])) },
		"a value":             func(t *testing.T, dir string) { FlipByte(t, Matching(t, dir, "*.vlog")[0], 1<<20) },
		"a missing value log": func(t *testing.T, dir string) { Must(t, os.Remove(Matching(t, dir, "*.vlog")[0])) },
		"a missing manifest":  func(t *testing.T, dir string) { Must(t, os.Remove(filepath.Join(dir, "MANIFEST"))) },
	}
	for version, open := range badgers {
		for name, damage := range damages {
			t.Run(version+", "+name, func(t *testing.T) {
				n := newNode(t)
				entries := RandomEntries(1, 500, 20)
				entries["large"] = []byte(strings.Repeat("x", 2<<20))
				Write(t, open, n.source("state"), entries)
				damage(t, n.source("state"))
				defer Unchanged(t, n.data)()
				n.expectRefusal(event.Source, "could not read all")
			})
		}
	}
}
