package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble"
	badger4 "github.com/dgraph-io/badger/v4"
	"github.com/syndtr/goleveldb/leveldb"

	"chainbake/converter/event"
	"chainbake/converter/files"
	. "chainbake/converter/testkit"
)

// Locks and kills need other processes. With this variable, the test binary is the converter or a node.
const roleVariable = "TEST_ROLE"

var backends = map[string]Opener{"goleveldb": LevelDB, "Badger 2": Badger2, "Badger 4": Badger4, "Pebble": Pebble}

func nodeEntries() Entries {
	entries := RandomEntries(3, 300, 50)
	entries["large"] = []byte(strings.Repeat("x", 2<<20))
	return entries
}

func TestMain(m *testing.M) {
	switch role := os.Getenv(roleVariable); role {
	case "":
		m.Run()
	case "converter":
		main()
	default:
		t := &testing.T{}
		backends[role](t, os.Args[1]).Fill(t, nodeEntries())
		fmt.Println("open")
		_, _ = io.ReadAll(os.Stdin)
	}
}

func child(t *testing.T, role string, args ...string) *exec.Cmd {
	program, err := os.Executable()
	Must(t, err)
	command := exec.CommandContext(t.Context(), program, args...)
	command.Env = append(os.Environ(), roleVariable+"="+role)
	command.Stderr = os.Stderr
	return command
}

// Starts a process that has the database open, and returns what kills it.
func startNode(t *testing.T, backend, dir string) func() {
	node := child(t, backend, dir)
	_, err := node.StdinPipe()
	Must(t, err)
	lines, err := node.StdoutPipe()
	Must(t, err)
	Must(t, node.Start())
	_, err = bufio.NewReader(lines).ReadString('\n')
	Must(t, err)
	return func() {
		Must(t, node.Process.Kill())
		_ = node.Wait()
	}
}

// A line of any event.
type line struct {
	Event, Phase, Message string
	Kind                  event.Kind
	DoneBytes, TotalBytes int64
	Resumed               bool
}

// Runs the converter to its end. Meanwhile it calls watch often, with the lines so far, until watch returns true.
func runConverter(t *testing.T, converter *exec.Cmd, watch func(lines []line) bool) (lines []line) {
	stdout, err := converter.StdoutPipe()
	Must(t, err)
	Must(t, converter.Start())
	printed := make(chan line)
	go func() {
		defer close(printed)
		for decoder := json.NewDecoder(stdout); ; {
			var next line
			if decoder.Decode(&next) != nil {
				return
			}
			printed <- next
		}
	}()
	for {
		select {
		case next, open := <-printed:
			if !open {
				_ = converter.Wait()
				return lines
			}
			lines = append(lines, next)
		case <-time.After(time.Millisecond):
		}
		if watch != nil && watch(lines) {
			watch = nil
		}
	}
}

func expectEnd(t *testing.T, converter *exec.Cmd, lines []line, code int, words string) {
	t.Helper()
	last := lines[len(lines)-1]
	if converter.ProcessState.ExitCode() != code || !strings.Contains(last.Event+" "+last.Message, words) {
		t.Fatalf("ended with %v and %+v, want %d and %q", converter.ProcessState, last, code, words)
	}
}

func convertAndExpect(t *testing.T, data, out string, code int, words string) []line {
	t.Helper()
	converter := child(t, "converter", "convert", data, out)
	lines := runConverter(t, converter, nil)
	expectEnd(t, converter, lines, code, words)
	return lines
}

func newHome(t *testing.T) (data, out string) {
	home := t.TempDir()
	WriteFile(t, filepath.Join(home, "data/priv_validator_state.json"), `{"height":"10"}`)
	return filepath.Join(home, "data"), filepath.Join(home, "out")
}

func TestOpenDatabaseIsRefusedAndAKilledOneIsComplete(t *testing.T) {
	for backend := range backends {
		t.Run(backend, func(t *testing.T) {
			data, out := newHome(t)
			Write(t, LevelDB, filepath.Join(data, "application.db"), nil)
			name := "state.db"
			if strings.HasPrefix(backend, "Badger") {
				name = "state"
			}
			kill := startNode(t, backend, filepath.Join(data, name))
			convertAndExpect(t, data, out, 1, "another program has the database")
			kill()

			defer Unchanged(t, data)()
			convertAndExpect(t, data, out, 0, "result")
			// Pebble holds writes that are not synced in its own memory.
			if backend != "Pebble" {
				ExpectPebble(t, filepath.Join(out, "state.db"), nodeEntries())
			}
		})
	}
}

func TestDamagedLogOfAKilledBadgerIsRefused(t *testing.T) {
	for backend, log := range map[string]string{"Badger 2": "*.vlog", "Badger 4": "*.mem"} {
		t.Run(backend, func(t *testing.T) {
			data, out := newHome(t)
			startNode(t, backend, filepath.Join(data, "state"))()
			FlipByte(t, Matching(t, filepath.Join(data, "state"), log)[0], 5000)
			convertAndExpect(t, data, out, 1, "could not read all")
		})
	}
}

func TestReadOnlySourceAsAnOrdinaryUser(t *testing.T) {
	home, err := os.MkdirTemp("", "converter")
	Must(t, err)
	t.Cleanup(func() { Must(t, files.RemoveTree(home)) })
	data, out := filepath.Join(home, "data"), filepath.Join(home, "out")
	WriteFile(t, filepath.Join(data, "cs.wal/wal"), "text")
	for backend, name := range map[string]string{"goleveldb": "a.db", "Badger 2": "state", "Badger 4": "blockstore"} {
		startNode(t, backend, filepath.Join(data, name))()
	}
	Must(t, filepath.Walk(data, func(path string, _ fs.FileInfo, _ error) error { return os.Chmod(path, 0o555) }))

	converter := child(t, "converter", "convert", data, out)
	// Modes do not stop root.
	if os.Getuid() == 0 {
		program := filepath.Join(home, "converter")
		Must(t, files.Copy(t.Context(), converter.Path, program, nil))
		Must(t, errors.Join(os.Chmod(program, 0o755), os.Chmod(home, 0o777)))
		converter.Path, converter.Dir = program, home
		converter.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 1025, Gid: 1025}}
	}
	expectEnd(t, converter, runConverter(t, converter, nil), 0, "result")
	for _, name := range []string{"a.db", "state.db", "blockstore.db"} {
		ExpectPebble(t, filepath.Join(out, name), nodeEntries())
	}
}

func countOf(pattern string) int {
	paths, _ := filepath.Glob(pattern)
	return len(paths)
}

func inPhase(lines []line, phase string) bool {
	return len(lines) > 0 && lines[len(lines)-1].Phase == phase
}

// Stops each run a little later than the one before. It says whether one of them resumed inside the database.
// On a busy machine a signal can come after the end, and then it stops early.
func stopAtEachPoint(t *testing.T, data, out string) (resumedInside bool) {
	work := out + ".converting"
	tables := func() int { return countOf(work + "/data/application.db/*.sst") }
	points := []struct {
		name      string
		signal    syscall.Signal
		isReached func(lines []line) bool
	}{
		{"the work folder exists", syscall.SIGKILL, func([]line) bool { return countOf(work) > 0 }},
		{"files are copied", syscall.SIGKILL, func(lines []line) bool { return len(lines) > 0 }},
		{"Pebble is created", syscall.SIGKILL, func([]line) bool { return countOf(work+"/data/application.db/*") > 0 }},
		{"a table is written", syscall.SIGTERM, func(lines []line) bool { return inPhase(lines, event.PhaseConvert) }},
		{"the first table is in", syscall.SIGKILL, func([]line) bool { return tables() >= 1 }},
		{"most tables are in", syscall.SIGKILL, func([]line) bool { return tables() >= 4 }},
		{"the comparison has begun", syscall.SIGINT, func(lines []line) bool { return inPhase(lines, event.PhaseCompare) }},
		{"the comparison runs", syscall.SIGKILL, func(lines []line) bool { return inPhase(lines, event.PhaseCompare) }},
	}
	for _, point := range points {
		converter := child(t, "converter", "convert", data, out)
		converter.Env = append(converter.Env, "GOMAXPROCS=1")
		lines := runConverter(t, converter, func(lines []line) bool {
			return point.isReached(lines) && converter.Process.Signal(point.signal) == nil
		})
		if countOf(out) > 0 {
			t.Logf("the signal when %s came too late", point.name)
			return false
		}
		if point.signal != syscall.SIGKILL {
			expectEnd(t, converter, lines, 1, "stopped by a signal")
		} else if converter.ProcessState.Exited() {
			t.Fatalf("before the kill when %s, it ended with %+v", point.name, lines)
		}
		if first := slices.IndexFunc(lines, func(l line) bool { return l.Phase == event.PhaseConvert }); first >= 0 {
			done := lines[first].DoneBytes
			resumedInside = resumedInside || (done > 30<<20 && done < 190<<20)
		}
	}
	return resumedInside
}

func TestKillsLoseNothing(t *testing.T) {
	data, out := newHome(t)
	// Seven parts.
	entries := RandomEntries(1, 50_000, 4<<10)
	Write(t, LevelDB, filepath.Join(data, "application.db"), entries)
	Write(t, Badger4, filepath.Join(data, "state"), nodeEntries())
	Write(t, Pebble, filepath.Join(data, "tx_index.db"), nil)
	WriteFile(t, filepath.Join(data, "cs.wal/wal"), strings.Repeat("wal", 10<<20))
	unchanged := Unchanged(t, data)

	for attempt := 1; !stopAtEachPoint(t, data, out); attempt++ {
		if attempt == 5 {
			t.Fatal("no run was stopped at every point and resumed inside the database")
		}
		if countOf(out) > 0 {
			ExpectPebble(t, filepath.Join(out, "application.db"), entries)
		}
		Must(t, errors.Join(os.RemoveAll(out), os.RemoveAll(out+".converting")))
	}
	lines := convertAndExpect(t, data, out, 0, "result")
	if !lines[len(lines)-1].Resumed || countOf(out+".converting") > 0 {
		t.Error("the last run did not resume, or left its work folder")
	}
	unchanged()
	ExpectPebble(t, filepath.Join(out, "application.db"), entries)
	ExpectPebble(t, filepath.Join(out, "state.db"), nodeEntries())
	for _, name := range []string{"priv_validator_state.json", "cs.wal/wal"} {
		if ReadFile(t, filepath.Join(out, name)) != ReadFile(t, filepath.Join(data, name)) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestNodeCannotStartDuringAConversion(t *testing.T) {
	data, out := newHome(t)
	Write(t, LevelDB, filepath.Join(data, "application.db"), nil)
	Write(t, Badger4, filepath.Join(data, "state"), nil)
	Write(t, Pebble, filepath.Join(data, "tx_index.db"), nil)

	// A pipe that is full holds the converter at its first line, and so for as long as the test needs.
	reader, writer, err := os.Pipe()
	Must(t, err)
	defer reader.Close()
	Must(t, writer.SetWriteDeadline(time.Now().Add(100*time.Millisecond)))
	_, _ = writer.Write(make([]byte, 4<<20))
	converter := child(t, "converter", "convert", data, out)
	converter.Stdout = writer
	Must(t, converter.Start())
	Must(t, writer.Close())
	for deadline := time.Now().Add(time.Minute); countOf(out+".converting/data") == 0 && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}

	_, levelDBErr := leveldb.OpenFile(filepath.Join(data, "application.db"), nil)
	_, badgerErr := badger4.Open(badger4.DefaultOptions(filepath.Join(data, "state")))
	_, pebbleErr := pebble.Open(filepath.Join(data, "tx_index.db"), &pebble.Options{})
	for _, err := range []error{levelDBErr, badgerErr, pebbleErr} {
		if !strings.Contains(fmt.Sprint(err), "temporarily unavailable") {
			t.Errorf("a node got %v", err)
		}
	}
	_, _ = io.Copy(io.Discard, reader)
	Must(t, converter.Wait())
}
