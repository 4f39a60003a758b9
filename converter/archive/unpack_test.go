package archive

import (
	"archive/tar"
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"chainbake/converter/event"
)

func plain(name string, size int64) tar.Header {
	return tar.Header{Name: name, Size: size, Mode: 0o644}
}

func symlink(name, target string) tar.Header {
	return tar.Header{Name: name, Linkname: target, Typeflag: tar.TypeSymlink}
}

func hardLink(name, target string) tar.Header {
	return tar.Header{Name: name, Linkname: target, Typeflag: tar.TypeLink}
}

func TestRefusedEntries(t *testing.T) {
	outside := t.TempDir()
	cases := []struct {
		want    string
		headers []tar.Header
	}{
		{"a name must be relative", []tar.Header{plain("data/../../a", 1)}},
		{"a name must be relative", []tar.Header{plain(outside+"/a", 1)}},
		{"a link must be relative", []tar.Header{symlink("a", outside)}},
		{"a link must be relative", []tar.Header{symlink("a", "../b")}},
		{"a link must be relative", []tar.Header{symlink("a", ".")}},
		{"a link must be relative", []tar.Header{hardLink("a", "../b")}},
		{"which is not a file", []tar.Header{symlink("a", "b"), hardLink("c", "a")}},
		{"no such file", []tar.Header{hardLink("a", "b")}},
		{"not a file, a folder or a link", []tar.Header{{Name: "a", Typeflag: tar.TypeChar}}},
		{"not a file, a folder or a link", []tar.Header{{Name: "a", Typeflag: tar.TypeFifo}}},
		{"file exists", []tar.Header{plain("a", 1), plain("./a", 2)}},
		{"file exists", []tar.Header{symlink("a", "b"), plain("a", 1)}},
		{"file exists", []tar.Header{plain("b/c", 1), symlink("a", "b"), plain("a/d", 1)}},
		{"too long", []tar.Header{plain(strings.Repeat("a/", 3000)+"a", 1)}},
	}
	for _, each := range cases {
		err := unpackBytes(t, tarOf(t, each.headers...), filepath.Join(t.TempDir(), "out"), wide)
		wantFailure(t, err, event.Source, each.want)
	}
}

func TestLimits(t *testing.T) {
	// Four entries with the folder, and 30 bytes with the link.
	packed := tarOf(t, plain("data/a", 10), hardLink("b", "data/a"), plain("c", 10))
	unpack := func(limits Limits) error {
		out := filepath.Join(t.TempDir(), "out")
		err := unpackBytes(t, packed, out, limits)
		if _, missing := os.Stat(filepath.Join(out, "c")); err != nil && missing == nil {
			t.Fatalf("the file beyond %+v was written", limits)
		}
		return err
	}
	must(t, unpack(Limits{Bytes: 30, Entries: 4}))
	wantFailure(t, unpack(Limits{Bytes: 29, Entries: 4}), event.Usage, "more than 29 B")
	wantFailure(t, unpack(Limits{Bytes: 30, Entries: 3}), event.Usage, "more than 3 entries")
	wantFailure(t, unpack(Limits{Bytes: 30, Entries: 4, KeptFree: 1 << 60}), event.Machine, "must stay free")
}

func TestOtherFiles(t *testing.T) {
	one := tarOf(t, plain("a", 1))
	for want, packed := range map[string][]byte{
		`starts with "<html>"`:    []byte("<html>"),
		`starts with ""`:          nil,
		"more data after the end": append(one, tarOf(t, plain("b", 1))...),
	} {
		wantFailure(t, unpackBytes(t, packed, filepath.Join(t.TempDir(), "out"), wide), event.Source, want)
	}
}

func TestPermissionsAreKeptWithoutSetuid(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	closed := tar.Header{Name: "a/", Typeflag: tar.TypeDir}
	must(t, unpackBytes(t, tarOf(t, closed, tar.Header{Name: "a/b", Mode: 0o6100}), out, wide))
	for name, want := range map[string]fs.FileMode{"a": fs.ModeDir | 0o700, "a/b": 0o700} {
		if info, err := os.Stat(filepath.Join(out, name)); err != nil || info.Mode() != want {
			t.Fatalf("%s is %v (%v), want %v", name, info, err, want)
		}
	}
}

func TestNothingIsReplacedAndAStopIsAnError(t *testing.T) {
	folder := snapshot(t, 2)
	home, packed := filepath.Join(folder, "home"), filepath.Join(folder, "archive")
	options := PackOptions{Format: Tar, Top: "."}
	_, err := Pack(t.Context(), home, packed, options, io.Discard)
	must(t, err)
	_, err = Pack(t.Context(), home, packed, options, io.Discard)
	wantFailure(t, err, event.Other, "file exists")
	_, err = Unpack(t.Context(), packed, home, wide, io.Discard)
	wantFailure(t, err, event.Other, "file exists")
	_, err = Pack(t.Context(), home, packed+"2", PackOptions{Format: Tar, Top: ".", KeptFree: 1 << 60}, io.Discard)
	wantFailure(t, err, event.Machine, "must stay free")

	stopped, stop := context.WithCancel(t.Context())
	stop()
	_, err = Unpack(stopped, packed, home+"2", wide, io.Discard)
	wantFailure(t, err, event.Other, "canceled")

	must(t, os.Symlink("../elsewhere", filepath.Join(home, "away")))
	_, err = Pack(t.Context(), home, packed+"3", options, io.Discard)
	wantFailure(t, err, event.Source, `cannot pack "away"`)
}

func randomName(random *rand.Rand, outside string) string {
	parts := []string{"a", "a", "b", "b", "c", "c", "a", "b", "kept", "out", ".", ".."}
	name := parts[random.Intn(len(parts))]
	for range random.Intn(3) {
		name += "/" + parts[random.Intn(len(parts))]
	}
	if random.Intn(20) == 0 {
		return outside + "/" + name
	}
	return name
}

func randomArchive(t *testing.T, random *rand.Rand, outside string) []byte {
	var packed bytes.Buffer
	writer, err := newWriter([]Format{Tar, Tar, Zip}[random.Intn(3)], &packed)
	must(t, err)
	for range 1 + random.Intn(4) {
		e := entry{name: randomName(random, outside), mode: []fs.FileMode{0, fs.ModeDir, fs.ModeSymlink}[random.Intn(3)]}
		if e.mode == fs.ModeSymlink {
			e.link = randomName(random, outside)
		}
		if tarred, isTar := writer.(tarWriter); isTar && random.Intn(6) == 0 {
			must(t, tarred.tar.WriteHeader(new(hardLink(e.name, randomName(random, outside)))))
			continue
		}
		_, err := writer.start(e, time.Unix(1e9, 0))
		must(t, err)
	}
	must(t, writer.Close())
	return packed.Bytes()
}

func TestNoArchiveLeavesItsFolder(t *testing.T) {
	// Deep enough that three steps up stay in the test's own folder.
	top := t.TempDir()
	place := filepath.Join(top, "x/y/z")
	out, kept := filepath.Join(place, "out"), filepath.Join(place, "kept")
	must(t, os.MkdirAll(place, 0o755))
	must(t, os.WriteFile(kept, []byte("mine"), 0o644))
	before := contents(t, top)
	accepted := 0
	for seed := range int64(600) {
		err := unpackBytes(t, randomArchive(t, rand.New(rand.NewSource(seed)), place), out, wide)
		if err == nil {
			accepted++
		} else if event.ErrorOf(err).Kind != event.Source {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for name := range contents(t, out) {
			if real, err := filepath.EvalSymlinks(out + name); err == nil && !strings.HasPrefix(real+"/", out+"/") {
				t.Fatalf("seed %d: %s leads to %s", seed, name, real)
			}
		}
		info, err := os.Stat(kept)
		must(t, err)
		links := info.Sys().(*syscall.Stat_t).Nlink
		must(t, os.RemoveAll(out))
		if links != 1 || !maps.Equal(contents(t, top), before) {
			t.Fatalf("seed %d changed what is outside the folder", seed)
		}
	}
	if accepted < 60 || accepted > 540 {
		t.Fatalf("%d of 600 archives were accepted; both cases must be common", accepted)
	}
}

func TestAnyFolderComesBackFromEachFormat(t *testing.T) {
	letters := []string{"a", " ", "é", "\n", "-", "\\", "\xff", "..x", strings.Repeat("n", 60)}
	for seed := range int64(20) {
		random := rand.New(rand.NewSource(seed))
		place := t.TempDir()
		source := filepath.Join(place, "source")
		for index := range 1 + random.Intn(6) {
			name := source
			for range 1 + random.Intn(3) {
				name += "/" + letters[random.Intn(len(letters))] + letters[random.Intn(len(letters))]
			}
			content := make([]byte, []int{0, 1, 511, 512, 1024, 70_000}[random.Intn(6)])
			random.Read(content[:random.Intn(len(content)+1)])
			must(t, os.MkdirAll(filepath.Dir(name), 0o755))
			must(t, os.WriteFile(fmt.Sprint(name, index), content, 0o644))
		}
		packed, out := filepath.Join(place, "archive"), filepath.Join(place, "out")
		written, err := Pack(t.Context(), source, packed, PackOptions{Format: allFormats[seed%5], Top: "."}, io.Discard)
		must(t, err)
		read, err := Unpack(t.Context(), packed, out, wide, io.Discard)
		must(t, err)
		wantSame(t, out, source)
		if *read != *written {
			t.Fatalf("seed %d: wrote %+v, read %+v", seed, written, read)
		}
	}
}
