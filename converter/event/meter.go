package event

import (
	"io"
	"sync"
	"time"
)

const (
	printEvery = 500 * time.Millisecond
	// A shorter time gives a speed that is mostly noise.
	judgeAfter = time.Second
)

// Meter prints the progress of one phase. Several goroutines may share it.
type Meter struct {
	mutex     sync.Mutex
	out       io.Writer
	progress  Progress
	earlier   int64
	startedAt time.Time
	printedAt time.Time
}

// NewMeter starts a phase of which an earlier run did `earlier` bytes. Those do not count for the speed.
func NewMeter(out io.Writer, phase string, earlier, total int64) *Meter {
	progress := Progress{Event: "progress", Phase: phase, DoneBytes: earlier, TotalBytes: total}
	return &Meter{out: out, progress: progress, earlier: earlier, startedAt: time.Now()}
}

// Add counts bytes of an item as done. It prints when the item is new, and otherwise twice a second.
func (m *Meter) Add(item string, bytes int64) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.progress.DoneBytes = min(m.progress.DoneBytes+bytes, m.progress.TotalBytes)
	if item != m.progress.Item || time.Since(m.printedAt) >= printEvery {
		m.progress.Item = item
		m.print()
	}
}

// Finish prints the phase as complete.
func (m *Meter) Finish() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.progress.DoneBytes = m.progress.TotalBytes
	m.print()
}

func (m *Meter) print() {
	left := m.progress.TotalBytes - m.progress.DoneBytes
	m.progress.SecondsLeft = secondsLeft(m.progress.DoneBytes-m.earlier, left, time.Since(m.startedAt))
	m.printedAt = time.Now()
	// Progress that nobody reads is not a reason to stop.
	_ = Print(m.out, m.progress)
}

func secondsLeft(done, left int64, elapsed time.Duration) *int64 {
	if left <= 0 {
		return new(int64(0))
	}
	if done <= 0 || elapsed < judgeAfter {
		return nil
	}
	return new(int64(elapsed.Seconds()*float64(left)/float64(done)) + 1)
}
