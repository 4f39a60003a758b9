package source_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"chainbake/converter/source"
	. "chainbake/converter/testkit"
)

// The keys repeat, so their versions and deletions are spread over the journal and every level.
func TestScanAgreesWithGoleveldbOnEveryRange(t *testing.T) {
	for seed := range uint64(5) {
		random, dir := rand.New(rand.NewPCG(seed, 0)), t.TempDir()
		randomKey := func() []byte { return fmt.Append(nil, random.IntN(1500)) }
		store := SmallLevelDB(t, dir)
		for range 5000 {
			Must(t, store.Set(randomKey(), slices.Repeat(RandomBytes(random, 10), random.IntN(30))))
			if random.IntN(3) == 0 {
				Must(t, store.Delete(randomKey()))
			}
		}
		Must(t, store.Close())

		db, err := source.Open(t.Context(), source.LevelDB, dir, "")
		Must(t, err)
		for range 50 {
			start, limit := string(randomKey()), string(randomKey())
			part := source.Part{Start: []byte(min(start, limit)), Limit: []byte(max(start, limit))}
			var got, want []string
			Must(t, db.Scan(t.Context(), part, collect(&got)))
			Must(t, db.ScanAsNode(t.Context(), part, collect(&want)))
			if !slices.Equal(got, want) {
				t.Fatalf("seed %d, from %s to %s: %d entries differ from goleveldb's %d", seed, part.Start, part.Limit, len(got), len(want))
			}
		}
		Must(t, db.Close())
	}
}

func collect(entries *[]string) source.Visit {
	return func(key, value []byte) error {
		*entries = append(*entries, string(key)+"="+string(value))
		return nil
	}
}
