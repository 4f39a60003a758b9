package files

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"testing"
)

var errDisk = errors.New("input/output error")

// A file that cannot be read past its good bytes.
type failingFile []byte

func (f failingFile) ReadAt(into []byte, offset int64) (int, error) {
	if length := copy(into, f[min(int(offset), len(f)):]); length < len(into) {
		return length, errDisk
	}
	return len(into), nil
}

func TestReadAheadGivesTheBytesAndErrorsOfItsFile(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	file := make(failingFile, 3*windowBytes)
	_, _ = rand.NewChaCha8([32]byte{}).Read(file)
	reader := &ReadAhead{File: file}
	for range 2000 {
		offset, length := random.Int64N(4*windowBytes), 1+random.IntN(2<<random.IntN(17))
		got, want := make([]byte, length), make([]byte, length)
		gotLength, gotErr := reader.ReadAt(got, offset)
		wantLength, wantErr := file.ReadAt(want, offset)
		if gotLength != wantLength || gotErr != wantErr || !bytes.Equal(got, want) {
			t.Fatalf("%d bytes at %d: got %d and %v, want %d and %v", length, offset, gotLength, gotErr, wantLength, wantErr)
		}
	}
}
