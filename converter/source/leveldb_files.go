package source

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/syndtr/goleveldb/leveldb/storage"

	"chainbake/converter/files"
)

// levelDBFiles is a storage for goleveldb that cannot write. goleveldb's own creates LOCK even in read-only mode.
type levelDBFiles struct {
	dir      string
	names    map[storage.FileDesc]string
	manifest storage.FileDesc
	// Where the last complete record of each checked log ends.
	logEnds map[storage.FileDesc]int64
}

var errReadOnly = errors.New("the source is read-only")

var typeOfExtension = map[string]storage.FileType{
	"log": storage.TypeJournal,
	"ldb": storage.TypeTable,
	"sst": storage.TypeTable,
}

func listLevelDBFiles(dir string) (*levelDBFiles, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	f := &levelDBFiles{dir: dir, names: map[storage.FileDesc]string{}, logEnds: map[storage.FileDesc]int64{}}
	pointers := []string{"CURRENT"}
	for _, entry := range entries {
		name := entry.Name()
		if file, ok := parseFileName(name); ok && f.names[file] == "" {
			f.names[file] = name
		}
		// A node that stopped while it replaced CURRENT leaves the new one as CURRENT.<number>.
		if strings.HasPrefix(name, "CURRENT.") && LevelDB.Owns(name) {
			pointers = append(pointers, name)
		}
	}
	return f, f.findManifest(pointers)
}

func parseFileName(name string) (storage.FileDesc, bool) {
	digits, extension, _ := strings.Cut(name, ".")
	fileType, known := typeOfExtension[extension]
	if rest, isManifest := strings.CutPrefix(name, "MANIFEST-"); isManifest {
		digits, fileType, known = rest, storage.TypeManifest, true
	}
	number, err := strconv.ParseInt(digits, 10, 64)
	return storage.FileDesc{Type: fileType, Num: number}, known && err == nil
}

// Takes the newest manifest that exists and that one of the files names.
func (f *levelDBFiles) findManifest(pointers []string) error {
	for _, pointer := range pointers {
		text, err := os.ReadFile(filepath.Join(f.dir, pointer))
		if err != nil && !os.IsNotExist(err) {
			return err
		}
		name, complete := strings.CutSuffix(string(text), "\n")
		file, _ := parseFileName(name)
		exists := file.Type == storage.TypeManifest && f.names[file] != ""
		if complete && exists && file.Num >= f.manifest.Num {
			f.manifest = file
		}
	}
	if f.manifest.Zero() {
		return errors.New("CURRENT is missing, or the MANIFEST that it names is")
	}
	return nil
}

func (f *levelDBFiles) pathOf(file storage.FileDesc) (string, error) {
	name, found := f.names[file]
	if !found {
		return "", fmt.Errorf("%s is missing", file)
	}
	return filepath.Join(f.dir, name), nil
}

func (f *levelDBFiles) sizeOf(file storage.FileDesc) (int64, error) {
	path, err := f.pathOf(file)
	if err != nil {
		return 0, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

// Refuses a damaged log, and hides an unfinished last record from goleveldb.
func (f *levelDBFiles) checkLog(file storage.FileDesc, warn func(string)) error {
	log, err := f.Open(file)
	if err != nil {
		return err
	}
	defer log.Close()
	end, unfinished, err := endOfLog(log)
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	if unfinished {
		warn(unfinishedWrite(file.String()))
	}
	f.logEnds[file] = end
	return nil
}

func unfinishedWrite(name string) string {
	return name + " ends in a write that the node did not finish. It is left out, as the node would leave it out"
}

type readOnlyFile struct {
	*io.SectionReader
	io.Closer
}

func (f *levelDBFiles) Open(file storage.FileDesc) (storage.Reader, error) {
	path, err := f.pathOf(file)
	if err != nil {
		return nil, err
	}
	opened, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if end, isLog := f.logEnds[file]; isLog {
		return readOnlyFile{io.NewSectionReader(opened, 0, end), opened}, nil
	}
	return readOnlyFile{io.NewSectionReader(&files.ReadAhead{File: opened}, 0, math.MaxInt64), opened}, nil
}

func (f *levelDBFiles) List(types storage.FileType) ([]storage.FileDesc, error) {
	var found []storage.FileDesc
	for file := range f.names {
		if file.Type&types != 0 {
			found = append(found, file)
		}
	}
	return found, nil
}

func (f *levelDBFiles) GetMeta() (storage.FileDesc, error)              { return f.manifest, nil }
func (f *levelDBFiles) Lock() (storage.Locker, error)                   { return f, nil }
func (f *levelDBFiles) Unlock()                                         {}
func (f *levelDBFiles) Log(string)                                      {}
func (f *levelDBFiles) Close() error                                    { return nil }
func (f *levelDBFiles) SetMeta(storage.FileDesc) error                  { return errReadOnly }
func (f *levelDBFiles) Create(storage.FileDesc) (storage.Writer, error) { return nil, errReadOnly }
func (f *levelDBFiles) Remove(storage.FileDesc) error                   { return errReadOnly }
func (f *levelDBFiles) Rename(_, _ storage.FileDesc) error              { return errReadOnly }
