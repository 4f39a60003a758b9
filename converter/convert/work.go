package convert

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"chainbake/converter/event"
	"chainbake/converter/files"
)

// The names in a work folder.
const (
	// The fingerprint of the source that all else was made from.
	fingerprintName = "chainbake-source"
	// What becomes the output.
	dataName = "data"
	// How each database was divided.
	partsName = "parts"
	// Files that the next run does not need.
	scratchName = "scratch"
	// The result, written just before the output gets its name.
	resultName = "result.json"
)

// A release that lays the folder out differently raises this, and so starts again.
const layout = "1 "

// workFolder is beside the output, and holds it until it is complete.
type workFolder struct {
	path string
	out  string
	lock *os.File
	// What became of an earlier run's work.
	resumed, discarded bool
}

func workPathOf(out string) string { return out + ".converting" }

func (w *workFolder) file(name string) string { return filepath.Join(w.path, name) }
func (w *workFolder) data() string            { return w.file(dataName) }
func (w *workFolder) scratch() string         { return w.file(scratchName) }

func openWorkFolder(out, fingerprint string) (*workFolder, error) {
	w := &workFolder{path: workPathOf(out), out: out}
	if err := os.MkdirAll(filepath.Dir(out), 0o777); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(w.path, 0o700); err != nil {
		return nil, err
	}
	if err := w.takeLock(); err != nil {
		return nil, err
	}
	if err := w.prepare(fingerprint); err != nil {
		w.lock.Close()
		return nil, err
	}
	return w, nil
}

func (w *workFolder) takeLock() (err error) {
	if w.lock, err = os.Open(w.path); err != nil {
		return err
	}
	err = syscall.Flock(int(w.lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	// NFS cannot lock a folder in this way. Pebble's own locks still hold there.
	if errors.Is(err, syscall.EAGAIN) {
		w.lock.Close()
		return event.Fail(event.Usage, "Wait until it ends, or stop it.", "another conversion is writing %s", w.out)
	}
	return nil
}

func (w *workFolder) prepare(fingerprint string) error {
	entries, err := os.ReadDir(w.path)
	if err != nil {
		return err
	}
	// A kill can leave the fingerprint's own temporary file.
	isForeign := func(entry os.DirEntry) bool { return entry.Name() != fingerprintName+".new" }
	if !exists(w.file(fingerprintName)) && slices.ContainsFunc(entries, isForeign) {
		const fix = "Move it away, or choose another output folder."
		return event.Fail(event.Usage, fix, "%s exists, and is not the work of an earlier conversion", w.path)
	}

	hasWork := exists(w.data())
	w.resumed = hasWork && w.isFrom(fingerprint)
	w.discarded = hasWork && !w.resumed
	stale := []string{scratchName, resultName}
	if !w.resumed {
		stale = append(stale, dataName, partsName)
	}
	if err := w.remove(stale...); err != nil {
		return err
	}
	// The old work must be gone from the disk before the new fingerprint is on it.
	if err := files.Sync(w.path); err != nil {
		return err
	}
	if err := files.Write(w.file(fingerprintName), []byte(layout+fingerprint)); err != nil {
		return err
	}
	return errors.Join(os.MkdirAll(w.scratch(), 0o700), os.MkdirAll(w.file(partsName), 0o700))
}

func (w *workFolder) isFrom(fingerprint string) bool {
	stored, err := os.ReadFile(w.file(fingerprintName))
	return err == nil && string(stored) == layout+fingerprint
}

func (w *workFolder) remove(names ...string) error {
	for _, name := range names {
		if err := files.RemoveTree(w.file(name)); err != nil {
			return err
		}
	}
	return nil
}

// Gives the output its name.
func (w *workFolder) publish(result *event.Result) error {
	text, err := json.Marshal(result)
	if err != nil {
		return err
	}
	if err := files.Write(w.file(resultName), text); err != nil {
		return err
	}
	// os.Rename refuses an empty folder.
	if err := syscall.Rename(w.data(), w.out); err != nil {
		return &os.LinkError{Op: "rename", Old: w.data(), New: w.out, Err: err}
	}
	return files.Sync(filepath.Dir(w.out))
}

// Keeps only what the next run can use. An error here loses nothing but room.
func (w *workFolder) close() {
	defer w.lock.Close()
	_ = w.remove(scratchName)
	if !exists(w.data()) {
		w.removeRecords()
	}
}

// The fingerprint goes last, since it marks the folder as a conversion's.
func (w *workFolder) removeRecords() {
	_ = w.remove(scratchName, partsName, resultName, fingerprintName)
	_ = os.Remove(w.path)
}

// finishedEarlier gives the result of a run that was killed after its output got its name, or nil.
func finishedEarlier(out, fingerprint string) *event.Result {
	w := &workFolder{path: workPathOf(out), out: out}
	if !exists(out) || exists(w.data()) || !w.isFrom(fingerprint) {
		return nil
	}
	var result event.Result
	text, err := os.ReadFile(w.file(resultName))
	if err != nil || json.Unmarshal(text, &result) != nil || files.Sync(filepath.Dir(out)) != nil {
		return nil
	}
	w.removeRecords()
	result.Resumed = true
	return &result
}
