package archive

import (
	"archive/tar"
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"chainbake/converter/event"
)

var (
	wide       = Limits{Bytes: 1 << 30, Entries: 1000}
	allFormats = []Format{Tar, TarGz, TarLz4, TarZst, Zip}
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantFailure(t *testing.T, err error, kind event.Kind, text string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want %q", text)
	}
	if failure := event.ErrorOf(err); failure.Kind != kind || !strings.Contains(failure.Message, text) {
		t.Fatalf("got the %s error %q, want the %s error %q", failure.Kind, failure.Message, kind, text)
	}
}

func shell(t *testing.T, folder, script string) {
	t.Helper()
	command := exec.Command("bash", "-ec", "set -o pipefail; "+script)
	command.Dir = folder
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
}

// contents describes all that is below a folder, by path.
func contents(t *testing.T, folder string) map[string]string {
	t.Helper()
	found := map[string]string{}
	must(t, filepath.WalkDir(folder, func(name string, file fs.DirEntry, err error) error {
		must(t, err)
		info, err := file.Info()
		must(t, err)
		below := strings.TrimPrefix(name, folder)
		switch {
		case info.IsDir():
			found[below] = "folder"
		case info.Mode().IsRegular():
			content, err := os.ReadFile(name)
			must(t, err)
			found[below] = fmt.Sprintf("%v %s", info.Mode(), content)
		default:
			target, err := os.Readlink(name)
			must(t, err)
			found[below] = "link to " + target
		}
		return nil
	}))
	return found
}

func wantSame(t *testing.T, got, want string) {
	t.Helper()
	gotten, wanted := contents(t, got), contents(t, want)
	for name := range wanted {
		if gotten[name] != wanted[name] {
			t.Errorf("%q is %.40q, want %.40q", name, gotten[name], wanted[name])
		}
	}
	if !maps.Equal(gotten, wanted) {
		t.Fatalf("%d entries, want %d equal ones", len(gotten), len(wanted))
	}
}

// snapshot makes a folder whose `home` is laid out like a snapshot, with a table of the given size.
func snapshot(t *testing.T, tableBytes int) string {
	folder := t.TempDir()
	shell(t, folder, `mkdir -p home/data/state.db home/data/empty home/wasm; cd home
		echo '{"height":"7"}' > data/priv_validator_state.json; chmod 600 data/priv_validator_state.json
		: > data/state.db/LOCK; echo code > "wasm/é $(printf 'n%.0s' {1..120})"
		ln -s state.db/LOCK data/link; ln data/priv_validator_state.json wasm/twin`)
	table := make([]byte, tableBytes)
	// The second half stays zero, so that it compresses and can be taken for the end of a tar.
	rand.New(rand.NewSource(1)).Read(table[:tableBytes/2])
	must(t, os.WriteFile(filepath.Join(folder, "home/data/state.db/000001.ldb"), table, 0o644))
	return folder
}

// tarOf gives each file as many bytes as its header says.
func tarOf(t *testing.T, headers ...tar.Header) []byte {
	var packed bytes.Buffer
	writer := tar.NewWriter(&packed)
	for _, header := range headers {
		must(t, writer.WriteHeader(&header))
		_, err := writer.Write(bytes.Repeat([]byte("x"), int(header.Size)))
		must(t, err)
	}
	must(t, writer.Close())
	return packed.Bytes()
}

func unpackBytes(t *testing.T, packed []byte, out string, limits Limits) error {
	name := filepath.Join(t.TempDir(), "archive")
	must(t, os.WriteFile(name, packed, 0o644))
	_, err := Unpack(t.Context(), name, out, limits, io.Discard)
	return err
}
