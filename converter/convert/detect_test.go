package convert_test

import (
	"os"
	"strings"
	"testing"

	badger4 "github.com/dgraph-io/badger/v4"

	"chainbake/converter/event"
	. "chainbake/converter/testkit"
)

func TestSmallLevelDBWithoutItsManifestIsRefused(t *testing.T) {
	for lost, name := range map[string]string{
		"MANIFEST-*":                  "evidence.db",
		"MANIFEST-* CURRENT":          "own",
		"MANIFEST-* *.log":            "own",
		"MANIFEST-* CURRENT LOCK LOG": "evidence.db",
	} {
		t.Run(lost, func(t *testing.T) {
			n := newNode(t)
			Write(t, LevelDB, n.source("state.db"), nil)
			Write(t, LevelDB, n.source(name), Entries{"a": {1}})
			for pattern := range strings.FieldsSeq(lost) {
				Must(t, os.Remove(Matching(t, n.source(name), pattern)[0]))
			}
			n.expectRefusal(event.Source, "MANIFEST that it names")
		})
	}
}

func TestFilesWithTheNamesOfADatabaseAreCopied(t *testing.T) {
	n := newNode(t)
	Write(t, LevelDB, n.source("state.db"), nil)
	names := []string{"logs/20260101.log", "release/CURRENT", "release/MANIFEST"}
	for _, name := range names {
		WriteFile(t, n.source(name), name)
	}
	n.convert()
	for _, name := range names {
		if text := ReadFile(t, n.output(name)); text != name {
			t.Errorf("%s holds %q", name, text)
		}
	}
}

func TestOwnBadgerOpensBothWays(t *testing.T) {
	n := newNode(t)
	entries := Entries{"a": {1}}
	for _, name := range []string{"oracle", "wasm/state", "state"} {
		Write(t, Badger4, n.source(name), entries)
	}
	Must(t, os.Symlink(n.source("oracle"), n.source("prices")))
	result := n.convert()
	expectWarning(t, result, "unchanged as oracle, for a chain that always opens it with Badger, and as Pebble under the new name oracle.db")
	n.moveOutput()
	n.expectAbsent(n.output("state"))

	for _, name := range []string{"oracle", "wasm/state", "prices"} {
		ExpectPebble(t, n.output(name+".db"), entries)
		db, err := badger4.Open(badger4.DefaultOptions(n.output(name)).WithLogger(nil))
		Must(t, err)
		Must(t, db.View(func(view *badger4.Txn) error {
			_, err := view.Get([]byte("a"))
			return err
		}))
		Must(t, db.Close())
	}
}
