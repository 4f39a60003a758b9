package files

import (
	"io"
	"sync"
)

const windowBytes = 64 << 10

// ReadAhead serves the small reads of a table's blocks from few large ones. The file must not change.
type ReadAhead struct {
	File io.ReaderAt

	mutex  sync.Mutex
	window []byte
	start  int64
}

// ReadAt is safe for several goroutines.
func (r *ReadAhead) ReadAt(into []byte, offset int64) (int, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if !r.holds(offset, len(into)) && len(into) < windowBytes {
		if r.window == nil {
			r.window = make([]byte, windowBytes)
		}
		// If an error made this short, the direct read below reports it.
		length, _ := r.File.ReadAt(r.window[:windowBytes], offset)
		r.window, r.start = r.window[:length], offset
	}
	if r.holds(offset, len(into)) {
		return copy(into, r.window[offset-r.start:]), nil
	}
	return r.File.ReadAt(into, offset)
}

func (r *ReadAhead) holds(offset int64, length int) bool {
	return offset >= r.start && offset+int64(length) <= r.start+int64(len(r.window))
}
