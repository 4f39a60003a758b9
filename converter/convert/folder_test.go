package convert_test

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble"
	"github.com/syndtr/goleveldb/leveldb"

	"chainbake/converter/event"
	. "chainbake/converter/testkit"
)

func TestEveryDatabaseIsConvertedAndTheRestCopied(t *testing.T) {
	n := newNode(t)
	entries := RandomEntries(1, 10, 10)
	for _, name := range []string{"application.db", "snapshots/metadata.db", "wasm/own/index.db"} {
		Write(t, LevelDB, n.source(name), entries)
	}
	Write(t, Pebble, n.source("tx_index.db"), entries)
	copies := []string{"application.db/notes.txt", "cs.wal/wal", "snapshots/5/3/0"}
	for _, name := range copies {
		WriteFile(t, n.source(name), name)
	}
	Must(t, os.Mkdir(n.source("empty"), 0o755))
	Must(t, syscall.Mkfifo(n.source("pipe"), 0o600))

	result := n.convert()
	for index, name := range []string{"application.db", "snapshots/metadata.db", "wasm/own/index.db"} {
		want := event.Database{Path: name, SourcePath: name, SourceBackend: "goleveldb", Keys: 10, Bytes: 220}
		if result.Databases[index] != want {
			t.Errorf("reported %+v, want %+v", result.Databases[index], want)
		}
		ExpectPebble(t, n.output(name), entries)
	}
	ExpectPebble(t, n.output("tx_index.db"), entries)
	for _, name := range copies {
		if text := ReadFile(t, n.output(name)); text != name {
			t.Errorf("%s holds %q", name, text)
		}
	}
	Matching(t, n.out, "empty")
	if want := (event.Copied{Path: "priv_validator_state.json", Files: 1, Bytes: 15}); result.Copied[0] != want {
		t.Errorf("copied %+v first", result.Copied[0])
	}
	if first := n.progress[0]; first.Item != "priv_validator_state.json" {
		t.Errorf("started with %+v", first)
	}
	wantConfig := []event.ConfigLine{
		{File: "config/config.toml", Line: `db_backend = "pebbledb"`},
		{File: "config/app.toml", Line: `app-db-backend = "pebbledb"`},
	}
	if !reflect.DeepEqual(result.Config, wantConfig) {
		t.Errorf("the config is %+v", result.Config)
	}
	expectWarning(t, result, "tx_index.db is already Pebble")
	expectWarning(t, result, "wasm/own/index.db is the chain's own")
	expectWarning(t, result, "pipe is a socket, pipe or device")
}

func TestModesOwnersAndTimesAreKept(t *testing.T) {
	n := newNode(t)
	n.withTables("state.db")
	WriteFile(t, n.source("cs.wal/wal"), "text")
	modes := map[string]os.FileMode{".": 0o750, "state.db": 0o750, "cs.wal": 0o711, "cs.wal/wal": 0o440}
	owner := os.Getuid()
	if owner == 0 {
		owner = 1025
	}
	for name, mode := range modes {
		Must(t, os.Chmod(n.source(name), mode))
		Must(t, os.Chown(n.source(name), owner, -1))
	}
	written := time.Unix(1700000000, 0)
	Must(t, os.Chtimes(n.source("cs.wal/wal"), written, written))

	n.convert()
	modes["state.db/"+filepath.Base(Matching(t, n.output("state.db"), "*.sst")[0])] = 0o640
	modes["state.db/LOCK"] = 0o640
	for name, mode := range modes {
		info, err := os.Stat(n.output(name))
		Must(t, err)
		if uid := int(info.Sys().(*syscall.Stat_t).Uid); info.Mode().Perm() != mode || uid != owner {
			t.Errorf("%s has the mode %v and the owner %d", name, info.Mode(), uid)
		}
		if name == "cs.wal/wal" && !info.ModTime().Equal(written) {
			t.Errorf("%s has the time %v", name, info.ModTime())
		}
	}
}

func TestLinksStayUnlessTheyLeadToDatabasesOutside(t *testing.T) {
	n := newNode(t)
	disk, entries := t.TempDir(), RandomEntries(1, 10, 10)
	Write(t, LevelDB, filepath.Join(disk, "app"), entries)
	Write(t, LevelDB, filepath.Join(disk, "snapshots/metadata.db"), entries)
	WriteFile(t, filepath.Join(disk, "wasm/code"), "")
	Must(t, os.Symlink(filepath.Join(disk, "app"), n.source("application.db")))
	Must(t, os.Symlink(filepath.Join(disk, "snapshots"), n.source("snapshots")))
	// One that leads into a folder that another link already reached, and one that leads in a circle.
	Must(t, os.Symlink(filepath.Join(disk, "snapshots/metadata.db"), n.source("state.db")))
	Must(t, os.Symlink(".", filepath.Join(disk, "snapshots/circle")))
	links := map[string]string{"wasm": filepath.Join(disk, "wasm"), "broken": "nowhere", "up": "..", "self": "."}
	for name, text := range links {
		Must(t, os.Symlink(text, n.source(name)))
	}

	defer Unchanged(t, disk)()
	expectWarning(t, n.convert(), "application.db is a link")
	ExpectPebble(t, n.output("application.db"), entries)
	ExpectPebble(t, n.output("snapshots/metadata.db"), entries)
	ExpectPebble(t, n.output("state.db"), entries)
	links["snapshots/circle"] = "."
	for name, text := range links {
		if got, err := os.Readlink(n.output(name)); got != text {
			t.Errorf("%s leads to %q: %v", name, got, err)
		}
	}
}

func TestGoleveldbRefusesTheOutput(t *testing.T) {
	n := newNode(t)
	databases := map[string]Entries{"state.db": n.withTables("state.db"), "evidence.db": {}}
	Write(t, LevelDB, n.source("evidence.db"), nil)
	n.convert()
	for name, entries := range databases {
		// Both before and after a node has opened it with Pebble.
		for range 2 {
			if _, err := leveldb.OpenFile(n.output(name), nil); err == nil {
				t.Fatalf("goleveldb opened %s", name)
			}
			ExpectPebble(t, n.output(name), entries)
		}
	}
}

func TestOutputNeedsNoCompaction(t *testing.T) {
	n := newNode(t)
	n.withTables("state.db")
	n.convert()
	db, err := pebble.Open(n.output("state.db"), &pebble.Options{ReadOnly: true})
	Must(t, err)
	defer db.Close()
	metrics := db.Metrics()
	if lowest := metrics.Levels[6].NumFiles; lowest < 10 || lowest != metrics.Total().NumFiles {
		t.Errorf("the tables are not all in the lowest level:\n%v", metrics)
	}
	if format := db.FormatMajorVersion(); format != 3 {
		t.Errorf("the format is %d", format)
	}
}

func TestRefusals(t *testing.T) {
	cases := []struct {
		name    string
		kind    event.Kind
		words   string
		prepare func(n *node)
	}{
		{"RocksDB", event.Source, "is a RocksDB database", func(n *node) {
			WriteFile(n.t, n.source("app.db/CURRENT"), "MANIFEST-000005\n")
			WriteFile(n.t, n.source("app.db/MANIFEST-000005"), "")
			WriteFile(n.t, n.source("app.db/OPTIONS-000007"), "[Version]\n  rocksdb_version=9.8.4\n")
		}},
		{"Pebble without its OPTIONS", event.Source, "is not a LevelDB database", func(n *node) {
			Write(n.t, Pebble, n.source("app.db"), Entries{"a": {}})
			Write(n.t, Pebble, n.source("app.db"), nil)
			for _, path := range Matching(n.t, n.source("app.db"), "OPTIONS-*") {
				Must(n.t, os.Remove(path))
			}
		}},
		{"Badger 1", event.Source, "file format 4", func(n *node) {
			WriteFile(n.t, n.source("old/MANIFEST"), "Bdgr\x00\x00\x00\x04")
			WriteFile(n.t, n.source("old/000000.vlog"), "")
		}},
		{"BoltDB", event.Source, "BoltDB", func(n *node) { WriteFile(n.t, n.source("blockstore.db"), "") }},
		{"two with one name", event.Source, "would become state.db", func(n *node) { Write(n.t, Badger4, n.source("state"), nil) }},
		{"a broken link", event.Source, "cannot be opened", func(n *node) {
			Must(n.t, os.Symlink("nowhere", n.source("application.db")))
		}},
		{"no database", event.Source, "holds no", func(n *node) { Must(n.t, os.RemoveAll(n.source("state.db"))) }},
		{"only Pebble", event.Source, "already Pebble", func(n *node) {
			Must(n.t, os.RemoveAll(n.source("state.db")))
			Write(n.t, Pebble, n.source("state.db"), nil)
		}},
		{"one database", event.Usage, "is one database", func(n *node) { n.data = n.source("state.db") }},
		{"no source", event.Usage, "is not a folder", func(n *node) { n.data = n.source("typo") }},
		{"output in the source", event.Usage, "overlap", func(n *node) { n.out = n.source("new/out") }},
		{"output in the source by a link", event.Usage, "overlap", func(n *node) {
			Must(n.t, os.Symlink(n.data, n.out))
			n.out = n.output("new")
		}},
		{"output with files", event.Usage, "already exists", func(n *node) { WriteFile(n.t, n.output("mine"), "") }},
		{"a foreign work folder", event.Usage, "is not the work of", func(n *node) { WriteFile(n.t, n.unfinished("mine"), "") }},
	}
	for _, test := range cases {
		t.Run(test.name, func(t *testing.T) {
			n := newNode(t)
			Write(t, LevelDB, n.source("state.db"), nil)
			home := n.data
			test.prepare(n)
			defer Unchanged(t, home)()
			n.expectRefusal(test.kind, test.words)
		})
	}
}

func TestEmptyOutputFolderIsTaken(t *testing.T) {
	n := newNode(t)
	entries := n.withTables("state.db")
	Must(t, os.Mkdir(n.out, 0o755))
	n.convert()
	ExpectPebble(t, n.output("state.db"), entries)
}

func TestTooLittleRoomIsRefusedAtTheStart(t *testing.T) {
	n := newNode(t)
	Write(t, LevelDB, n.source("state.db"), nil)
	// A file of holes takes no room in the source.
	WriteFile(t, n.source("large"), "")
	Must(t, os.Truncate(n.source("large"), 15<<40))
	n.onProgress = func(_ event.Progress, stop func()) { stop() }
	n.expectRefusal(event.Machine, "needs about 15 TiB")
	n.expectAbsent(n.out + ".converting")
}

func TestProgressNamesEachPhaseAndReachesItsEnd(t *testing.T) {
	n := newNode(t)
	n.withTables("state.db")
	n.convert()
	var ended []string
	for index, progress := range n.progress {
		if index == len(n.progress)-1 || n.progress[index+1].Phase != progress.Phase {
			ended = append(ended, progress.Phase)
			if progress.TotalBytes == 0 || progress.DoneBytes != progress.TotalBytes || *progress.SecondsLeft != 0 {
				t.Errorf("a phase ended with %+v", progress)
			}
		}
	}
	if got := strings.Join(ended, " "); got != "copy open convert compare" {
		t.Errorf("the phases are %s", got)
	}
}
