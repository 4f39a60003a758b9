package convert_test

import (
	"io"
	"maps"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"chainbake/converter/convert"
	"chainbake/converter/event"
	. "chainbake/converter/testkit"
)

func TestResumeWritesNoTableAgain(t *testing.T) {
	n := newNode(t)
	entries := n.withTables("state.db")
	n.stopAt(event.PhaseCompare)
	tables := len(Matching(t, n.unfinished("state.db"), "*.sst"))

	if !n.convert().Resumed {
		t.Error("it did not resume")
	}
	if now := len(Matching(t, n.output("state.db"), "*.sst")); now != tables {
		t.Errorf("%d tables became %d", tables, now)
	}
	ExpectPebble(t, n.output("state.db"), entries)
}

func TestChangedSourceStartsAgain(t *testing.T) {
	changes := map[string]func(n *node, entries Entries){
		"a database": func(n *node, entries Entries) {
			entries["later"] = []byte("block")
			Write(n.t, LevelDB, n.source("state.db"), Entries{"later": entries["later"]})
		},
		"the signing state, with the same size and time": func(n *node, _ Entries) {
			FlipByte(n.t, n.source("priv_validator_state.json"), 12)
		},
	}
	for name, change := range changes {
		t.Run(name, func(t *testing.T) {
			n := newNode(t)
			entries := n.withTables("state.db")
			n.stopAt(event.PhaseCompare)
			change(n, entries)

			result := n.convert()
			expectWarning(t, result, "the source changed")
			state := ReadFile(t, n.output("priv_validator_state.json"))
			if result.Resumed || state != ReadFile(t, n.source("priv_validator_state.json")) {
				t.Errorf("resumed is %v, and the signing state is %s", result.Resumed, state)
			}
			ExpectPebble(t, n.output("state.db"), entries)
		})
	}
}

func TestSourceThatChangesDuringTheRun(t *testing.T) {
	n := newNode(t)
	n.withTables("state.db")
	n.onProgress = func(progress event.Progress, _ func()) {
		if progress.Phase == event.PhaseConvert {
			WriteFile(t, n.source("upgrade-info.json"), "{}")
		}
	}
	n.expectRefusal(event.Source, "changed while it was converted")
}

func TestSecondRunOnOneOutputIsRefused(t *testing.T) {
	n := newNode(t)
	n.withTables("state.db")
	var once sync.Once
	var second error
	n.onProgress = func(event.Progress, func()) {
		once.Do(func() { _, second = convert.Run(t.Context(), n.data, n.out, smallSizes, io.Discard) })
	}
	n.convert()
	if second == nil || second.Error() != "another conversion is writing "+n.out {
		t.Errorf("the second run gave %v", second)
	}
}

func TestComparisonFindsEveryDifference(t *testing.T) {
	edit := func(change func(store Store, keys []string) error) func(*node, []string) {
		return func(n *node, keys []string) {
			store := Pebble(n.t, n.unfinished("state.db"))
			Must(n.t, change(store, keys))
			Must(n.t, store.Close())
		}
	}
	cases := map[string]func(n *node, keys []string){
		"has another value":    edit(func(s Store, keys []string) error { return s.Set([]byte(keys[900]), []byte("x")) }),
		"is missing":           edit(func(s Store, keys []string) error { return s.Delete([]byte(keys[len(keys)-1])) }),
		"another key is":       edit(func(s Store, _ []string) error { return s.Set(nil, nil) }),
		"is not in the source": edit(func(s Store, keys []string) error { return s.Set([]byte(keys[len(keys)-1]+"x"), nil) }),
		"cannot be read": func(n *node, _ []string) {
			for _, table := range Matching(n.t, n.unfinished("state.db"), "*.sst") {
				if SizeOf(n.t, table) > 16<<10 {
					FlipByte(n.t, table, 10<<10)
				}
			}
		},
		"other content": func(n *node, _ []string) { FlipByte(n.t, n.unfinished("priv_validator_state.json"), 12) },
	}
	for words, change := range cases {
		t.Run(words, func(t *testing.T) {
			n := newNode(t)
			entries := n.withTables("state.db")
			n.stopAt(event.PhaseCompare)
			change(n, slices.Sorted(maps.Keys(entries)))
			n.expectRefusal(event.Check, words)

			n.convert()
			ExpectPebble(t, n.output("state.db"), entries)
		})
	}
}

// No kill can be timed between the rename and the removal of the work folder, so the test puts those files back.
func TestRunThatEndedJustAfterTheRename(t *testing.T) {
	n := newNode(t)
	n.withTables("state.db")
	n.stopAt(event.PhaseCompare)
	fingerprint := filepath.Join(n.out+".converting", "chainbake-source")
	text := ReadFile(t, fingerprint)
	n.convert()
	WriteFile(t, fingerprint, text)
	WriteFile(t, filepath.Join(n.out+".converting", "result.json"), `{"event":"result"}`)

	defer Unchanged(t, n.out)()
	if !n.convert().Resumed {
		t.Error("it did not resume")
	}
	n.expectRefusal(event.Usage, "already exists")
}
