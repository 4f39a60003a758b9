package convert

import (
	"context"
	"errors"
	"path/filepath"
	"sync"

	"chainbake/converter/event"
	"chainbake/converter/files"
	"chainbake/converter/source"
	"chainbake/converter/target"
)

// A run that resumes compares everything too, since the work folder may have changed in between.
func (c *conversion) compare(ctx context.Context) error {
	total := bytesOf(c.listing.Copies)
	for _, db := range c.databases {
		total += bytesOfParts(db.parts)
	}
	meter := event.NewMeter(c.events, event.PhaseCompare, 0, total)

	for _, db := range c.databases {
		err := c.compareDatabase(ctx, db, meter)
		if difference, differs := errors.AsType[target.Difference](err); differs {
			return c.discard(db.OutPath, string(difference))
		}
		if err != nil {
			return err
		}
	}
	for _, entry := range c.listing.Copies {
		count := func(bytes int64) { meter.Add(topOf(entry.Path), bytes) }
		same, err := c.listing.IsSame(ctx, entry, c.work.data(), count)
		if err != nil {
			return err
		}
		if !same {
			return c.discard(entry.OutPath, "the copy has other content")
		}
	}
	meter.Finish()
	return nil
}

func (c *conversion) compareDatabase(ctx context.Context, db *database, meter *event.Meter) error {
	meter.Add(db.Path, 0)
	var mutex sync.Mutex
	return db.withOutput(target.Open, func(output *target.Database) error {
		return c.eachPart(ctx, db.parts, func(ctx context.Context, part source.Part) error {
			equal, err := output.Compare(ctx, db.source, part)
			if err != nil {
				return err
			}
			meter.Add(db.Path, part.Bytes)
			mutex.Lock()
			defer mutex.Unlock()
			db.equal.Keys += equal.Keys
			db.equal.Bytes += equal.Bytes
			return nil
		})
	})
}

// Removes what differs, so that the next run makes it again.
func (c *conversion) discard(outPath, difference string) error {
	if err := files.RemoveTree(filepath.Join(c.work.data(), outPath)); err != nil {
		return err
	}
	const fix = "Run the same command again to write it once more. If it differs again, check the disk and the memory, and report it."
	return event.Fail(event.Check, fix, "the output's %s differs from the source: %s", outPath, difference)
}
