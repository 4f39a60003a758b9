package folder

import (
	"crypto/sha256"
	"fmt"
	"hash"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// stamp is a digest of the names, sizes and times in a folder.
type stamp struct{ digest hash.Hash }

func newStamp() *stamp { return &stamp{digest: sha256.New()} }

func (s *stamp) sum() string { return fmt.Sprintf("%x", s.digest.Sum(nil)) }

func (s *stamp) addName(name string) { fmt.Fprintf(s.digest, "%q\n", name) }

func (s *stamp) addFile(path string, info fs.FileInfo) {
	// Pebble empties this file before it finds that it is locked out.
	if filepath.Base(path) == "LOCK" {
		return
	}
	fmt.Fprintf(s.digest, "%q %d %d\n", path, info.Size(), info.ModTime().UnixNano())
}

func (s *stamp) addContent(path string) error {
	content, err := os.ReadFile(path)
	s.addName(string(content))
	return err
}

// Badger gives the logs that it is writing a large size before it fills them.
func usedBytes(info fs.FileInfo) int64 {
	extension := filepath.Ext(info.Name())
	if extension != ".vlog" && extension != ".mem" {
		return info.Size()
	}
	return min(info.Size(), info.Sys().(*syscall.Stat_t).Blocks*512)
}
