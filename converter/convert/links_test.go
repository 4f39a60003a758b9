package convert_test

import (
	"os"
	"path/filepath"
	"testing"

	"chainbake/converter/event"
	. "chainbake/converter/testkit"
)

// Leaves only the output, in a new place, so that no link can reach the source.
func (n *node) moveOutput() {
	moved := filepath.Join(n.t.TempDir(), "moved")
	Must(n.t, os.Rename(n.out, moved))
	Must(n.t, os.RemoveAll(n.data))
	n.out = moved
}

func TestLinksIntoTheSourceLeadIntoTheOutput(t *testing.T) {
	n := newNode(t)
	entries, outside := RandomEntries(1, 10, 10), filepath.Join(t.TempDir(), "back")
	for _, name := range []string{"real/application.db", "real/evidence.db", "real/snapshots/metadata.db"} {
		Write(t, LevelDB, n.source(name), entries)
	}
	Write(t, Badger4, n.source("real/blocks"), entries)
	WriteFile(t, n.source("real/wal"), "text")
	Must(t, os.Symlink(n.source("real/snapshots"), outside))
	for name, text := range map[string]string{
		"application.db": n.source("real/application.db"),
		"evidence.db":    "../data/real/evidence.db",
		"snapshots":      outside,
		"blockstore":     "real/blocks",
		"wal":            n.source("real/wal"),
	} {
		Must(t, os.Symlink(text, n.source(name)))
	}

	n.convert()
	n.moveOutput()
	for _, name := range []string{"application.db", "evidence.db", "snapshots/metadata.db", "blockstore.db"} {
		ExpectPebble(t, n.output(name), entries)
	}
	if text := ReadFile(t, n.output("wal")); text != "text" {
		t.Errorf("wal holds %q", text)
	}
}

func TestRelativeLinkInAFolderFromElsewhereKeepsItsTarget(t *testing.T) {
	n := newNode(t)
	disk := t.TempDir()
	Write(t, LevelDB, filepath.Join(disk, "snapshots/metadata.db"), nil)
	WriteFile(t, filepath.Join(disk, "chunks/0"), "chunk")
	Must(t, os.Symlink("../chunks", filepath.Join(disk, "snapshots/5")))
	Must(t, os.Symlink(filepath.Join(disk, "snapshots"), n.source("snapshots")))
	n.convert()
	if text := ReadFile(t, n.output("snapshots/5/0")); text != "chunk" {
		t.Errorf("the chunk holds %q", text)
	}
}

func TestLinkedSigningStateBecomesAFileWithTheNewestContent(t *testing.T) {
	n := newNode(t)
	n.withTables("state.db")
	const name = "priv_validator_state.json"
	state := filepath.Join(filepath.Dir(n.data), "state.json")
	Must(t, os.Rename(n.source(name), state))
	Must(t, os.Symlink("../state.json", n.source(name)))
	n.stopAt(event.PhaseCompare)
	FlipByte(t, state, 12)

	result := n.convert()
	expectWarning(t, result, "In the output it is a file")
	expectWarning(t, result, "the source changed")
	n.moveOutput()
	if text := ReadFile(t, n.output(name)); text != ReadFile(t, state) {
		t.Errorf("the state is %s", text)
	}
}

func TestCopiedDatabaseSharesNoFileWithTheSource(t *testing.T) {
	n := newNode(t)
	entries := RandomEntries(1, 10, 10)
	Write(t, LevelDB, n.source("state.db"), nil)
	Write(t, Pebble, n.source("tx_index.db"), entries)
	log, elsewhere := Matching(t, n.source("tx_index.db"), "*.log")[0], filepath.Join(t.TempDir(), "log")
	Must(t, os.Rename(log, elsewhere))
	Must(t, os.Symlink(elsewhere, log))
	n.convert()
	Must(t, os.Remove(elsewhere))
	ExpectPebble(t, n.output("tx_index.db"), entries)
}

func TestLinkToADiskThatIsNotMountedIsRefused(t *testing.T) {
	refused := func(name, words string, target func(*testing.T) string) {
		t.Run(name+" "+words, func(t *testing.T) {
			n := newNode(t)
			Write(t, LevelDB, n.source("evidence.db"), nil)
			Must(t, os.RemoveAll(n.source(name)))
			Must(t, os.MkdirAll(filepath.Dir(n.source(name)), 0o755))
			Must(t, os.Symlink(target(t), n.source(name)))
			n.expectRefusal(event.Source, words)
		})
	}
	nowhere := func(*testing.T) string { return "nowhere" }
	for _, name := range []string{"snapshots", "snapshots/metadata.db", "application.db", "blockstore"} {
		refused(name, "cannot be opened", nowhere)
		refused(name, "holds no database", (*testing.T).TempDir)
	}
	refused("own.db", "cannot be opened", nowhere)
	refused("priv_validator_state.json", "cannot be opened", nowhere)
}

func TestAnotherBrokenLinkIsNamed(t *testing.T) {
	n := newNode(t)
	Write(t, LevelDB, n.source("state.db"), nil)
	Must(t, os.Symlink("nowhere", n.source("wasm")))
	expectWarning(t, n.convert(), "the link wasm leads to nowhere")
}
