package convert_test

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"chainbake/converter/convert"
	"chainbake/converter/event"
	. "chainbake/converter/testkit"
)

var smallSizes = convert.Sizes{PartBytes: 32 << 10, TableBytes: 16 << 10, Workers: 3}

// node is a data folder and the place of its output.
type node struct {
	t         *testing.T
	data, out string
	// onProgress may call stop to end the run.
	onProgress func(progress event.Progress, stop func())
	progress   []event.Progress
	stop       func()
}

func newNode(t *testing.T) *node {
	t.Parallel()
	home, err := filepath.EvalSymlinks(t.TempDir())
	Must(t, err)
	n := &node{t: t, data: filepath.Join(home, "data"), out: filepath.Join(home, "out")}
	WriteFile(t, n.source("priv_validator_state.json"), `{"height":"10"}`)
	return n
}

func (n *node) source(path string) string { return filepath.Join(n.data, path) }
func (n *node) output(path string) string { return filepath.Join(n.out, path) }
func (n *node) unfinished(path string) string {
	return filepath.Join(n.out+".converting", "data", path)
}

// Writes a goleveldb database of many tables, which becomes several parts.
func (n *node) withTables(name string) Entries {
	entries := RandomEntries(1, 2000, 100)
	Write(n.t, SmallLevelDB, n.source(name), entries)
	return entries
}

func (n *node) Write(line []byte) (int, error) {
	var progress event.Progress
	if err := json.Unmarshal(line, &progress); err != nil {
		n.t.Error(err)
	}
	n.progress = append(n.progress, progress)
	if n.onProgress != nil {
		n.onProgress(progress, n.stop)
	}
	return len(line), nil
}

func (n *node) run() (*event.Result, error) {
	ctx, stop := context.WithCancel(n.t.Context())
	defer stop()
	n.progress, n.stop = nil, stop
	return convert.Run(ctx, n.data, n.out, smallSizes, n)
}

// Converts, and requires that the source is untouched and that only the output is left.
func (n *node) convert() *event.Result {
	n.t.Helper()
	defer Unchanged(n.t, n.data)()
	result, err := n.run()
	Must(n.t, err)
	n.expectAbsent(n.out + ".converting")
	return result
}

func (n *node) expectRefusal(kind event.Kind, words string) {
	n.t.Helper()
	_, before := os.Lstat(n.out)
	_, err := n.run()
	if err == nil {
		n.t.Fatalf("converted, want an error with %q", words)
	}
	if failure := event.ErrorOf(err); failure.Kind != kind || !strings.Contains(failure.Message, words) || failure.Fix == "" {
		n.t.Fatalf("got %s %q, want %s with %q", failure.Kind, failure.Message, kind, words)
	}
	if before != nil {
		n.expectAbsent(n.out)
	}
}

func (n *node) expectAbsent(path string) {
	n.t.Helper()
	if _, err := os.Lstat(path); err == nil {
		n.t.Fatalf("%s exists", path)
	}
}

// Runs until a phase starts.
func (n *node) stopAt(phase string) {
	n.t.Helper()
	n.onProgress = func(progress event.Progress, stop func()) {
		if progress.Phase == phase {
			stop()
		}
	}
	n.expectRefusal(event.Other, "canceled")
	n.onProgress = nil
}

func expectWarning(t *testing.T, result *event.Result, words string) {
	t.Helper()
	if !slices.ContainsFunc(result.Warnings, func(warning string) bool { return strings.Contains(warning, words) }) {
		t.Fatalf("no warning has %q: %q", words, result.Warnings)
	}
}
