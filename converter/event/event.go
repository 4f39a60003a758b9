// Package event holds all that the converter prints: one JSON object on each line of stdout.
package event

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"syscall"
)

// Progress says how far one phase is. SecondsLeft is null until there is a speed to judge by.
type Progress struct {
	Event       string `json:"event"`
	Phase       string `json:"phase"`
	Item        string `json:"item"`
	DoneBytes   int64  `json:"doneBytes"`
	TotalBytes  int64  `json:"totalBytes"`
	SecondsLeft *int64 `json:"secondsLeft"`
}

// The phases of a conversion, in their order.
const (
	PhaseCopy    = "copy"
	PhaseOpen    = "open"
	PhaseConvert = "convert"
	PhaseCompare = "compare"
)

// Result is the last line of a conversion that succeeded. Paths are relative to the data folder.
type Result struct {
	Event     string       `json:"event"`
	Resumed   bool         `json:"resumed"`
	Databases []Database   `json:"databases"`
	Copied    []Copied     `json:"copied"`
	Config    []ConfigLine `json:"config"`
	Warnings  []string     `json:"warnings"`
}

// Database is one database of the output. Bytes is the length of its keys and values together.
type Database struct {
	Path          string `json:"path"`
	SourcePath    string `json:"sourcePath"`
	SourceBackend string `json:"sourceBackend"`
	Keys          int64  `json:"keys"`
	Bytes         int64  `json:"bytes"`
}

// Copied is a file or link that was copied as it is, or a top-level folder with the sum of such files in it.
type Copied struct {
	Path  string `json:"path"`
	Files int64  `json:"files"`
	Bytes int64  `json:"bytes"`
}

// ConfigLine is a line that the node's config needs. File is relative to the node's home.
type ConfigLine struct {
	File string `json:"file"`
	Line string `json:"line"`
}

// Kind says where the cause of a failure is.
type Kind string

const (
	Usage   Kind = "usage"   // in the arguments
	Machine Kind = "machine" // in the disk or the permissions
	Source  Kind = "source"  // in the data that was given
	Check   Kind = "check"   // the output differs from the source
	Other   Kind = "other"
)

// Error is the last line of a run that failed.
type Error struct {
	Event   string `json:"event"`
	Kind    Kind   `json:"kind"`
	Message string `json:"message"`
	Fix     string `json:"fix"`
}

func (e *Error) Error() string { return e.Message }

// Fail makes an error that the user can act on.
func Fail(kind Kind, fix, format string, values ...any) error {
	return &Error{Event: "error", Kind: kind, Message: fmt.Sprintf(format, values...), Fix: fix}
}

// ErrorOf gives any error a kind and a fix.
func ErrorOf(err error) *Error {
	var known *Error
	if errors.As(err, &known) {
		return known
	}
	failure := &Error{Event: "error", Kind: Other, Message: err.Error(), Fix: "Run the same command again to resume."}
	switch {
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		failure.Kind = Machine
		failure.Fix = "Make room on the output's disk, then run the same command again to resume."
	case errors.Is(err, syscall.EACCES), errors.Is(err, syscall.EPERM), errors.Is(err, syscall.EROFS):
		failure.Kind = Machine
		failure.Fix = "Run as a user who may read the source and write beside the output."
	}
	return failure
}

// Print writes one event as one line.
func Print(out io.Writer, event any) error {
	return json.NewEncoder(out).Encode(event)
}
