package testkit

import (
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"testing"
)

// WriteFile makes a file and its folders.
func WriteFile(t testing.TB, path, text string) {
	t.Helper()
	Must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	Must(t, os.WriteFile(path, []byte(text), 0o644))
}

// ReadFile gives a file's text.
func ReadFile(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	Must(t, err)
	return string(text)
}

// Matching gives the sorted paths in dir that match a pattern, and requires at least one.
func Matching(t testing.TB, dir, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("%s has no %s", dir, pattern)
	}
	return paths
}

// FlipByte damages one byte of a file, and keeps the file's size and time.
func FlipByte(t testing.TB, path string, offset int64) {
	t.Helper()
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	Must(t, err)
	defer file.Close()
	info, err := file.Stat()
	Must(t, err)
	one := make([]byte, 1)
	_, err = file.ReadAt(one, offset)
	Must(t, err)
	_, err = file.WriteAt([]byte{one[0] ^ 0x55}, offset)
	Must(t, err)
	Must(t, os.Chtimes(path, info.ModTime(), info.ModTime()))
}

// SizeOf gives a file's size.
func SizeOf(t testing.TB, path string) int64 {
	t.Helper()
	info, err := os.Stat(path)
	Must(t, err)
	return info.Size()
}

// Unchanged gives a check that no name, mode, time or content below root has changed since this call.
func Unchanged(t testing.TB, root string) func() {
	before := describeTree(t, root)
	return func() {
		t.Helper()
		if after := describeTree(t, root); !maps.Equal(before, after) {
			t.Fatalf("%s changed:\n%v\n%v", root, before, after)
		}
	}
}

func describeTree(t testing.TB, root string) map[string]string {
	tree := map[string]string{}
	Must(t, filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
		Must(t, err)
		sum := crc32.NewIEEE()
		if info.Mode().IsRegular() {
			file, err := os.Open(path)
			Must(t, err)
			defer file.Close()
			// An open Badger has files of 2 GB that are mostly holes.
			_, err = io.Copy(sum, io.LimitReader(file, 32<<20))
			Must(t, err)
		}
		tree[path] = fmt.Sprint(info.Mode(), info.Size(), info.ModTime(), sum.Sum32())
		return nil
	}))
	return tree
}
