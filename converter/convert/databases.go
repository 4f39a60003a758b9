package convert

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"chainbake/converter/event"
	"chainbake/converter/files"
	"chainbake/converter/folder"
	"chainbake/converter/source"
	"chainbake/converter/target"
)

// database is one database on its way to Pebble.
type database struct {
	folder.Entry
	source *source.Database
	outDir string
	parts  []source.Part
	// The parts that no earlier run wrote.
	missing []source.Part
	equal   target.Count
}

// All are opened first, so that a missing table or a damaged log stops the run before hours of work.
func (c *conversion) openSources(ctx context.Context) error {
	meter := event.NewMeter(c.events, event.PhaseOpen, 0, bytesOf(c.listing.Folders))
	for index, entry := range c.listing.Folders {
		if !entry.IsConverted() {
			continue
		}
		meter.Add(entry.Path, 0)
		scratch, err := os.MkdirTemp(c.work.scratch(), "source")
		if err != nil {
			return err
		}
		opened, err := source.Open(ctx, entry.Backend, c.listing.PathOf(entry), scratch)
		if err != nil {
			return err
		}
		db := &database{Entry: entry, source: opened, outDir: filepath.Join(c.work.data(), entry.OutPath)}
		c.databases = append(c.databases, db)

		partsFile := filepath.Join(c.work.file(partsName), fmt.Sprintf("%d.json", index))
		if err := db.divide(ctx, partsFile, c.sizes.PartBytes); err != nil {
			return err
		}
		if err := db.findMissingParts(); err != nil {
			return err
		}
		meter.Add(entry.Path, entry.Bytes)
	}
	meter.Finish()
	return nil
}

// Nothing was written to a source, so an error in closing it loses nothing.
func (c *conversion) closeSources() {
	for _, db := range c.databases {
		_ = db.source.Close()
	}
}

// The parts are stored, because a run that resumes must use the same ones.
func (db *database) divide(ctx context.Context, partsFile string, partBytes int64) error {
	stored, err := os.ReadFile(partsFile)
	if err == nil && json.Unmarshal(stored, &db.parts) == nil && coversAllKeys(db.parts) {
		return nil
	}
	if db.parts, err = db.source.Split(ctx, partBytes); err != nil {
		return err
	}
	if !coversAllKeys(db.parts) {
		return fmt.Errorf("the parts of %s leave a gap", db.Path)
	}
	text, err := json.Marshal(db.parts)
	if err != nil {
		return err
	}
	return files.Write(partsFile, text)
}

// The comparison reads the same parts, so it would not notice a key between them.
func coversAllKeys(parts []source.Part) bool {
	var next []byte
	for index, part := range parts {
		isLast := index == len(parts)-1
		if string(part.Start) != string(next) || isLast != (part.Limit == nil) {
			return false
		}
		next = part.Limit
	}
	return len(parts) > 0
}

func (db *database) findMissingParts() error {
	return db.withOutput(target.Create, func(output *target.Database) error {
		for _, part := range db.parts {
			written, err := output.Has(part)
			if err != nil {
				return db.damagedOutput(err)
			}
			if !written {
				db.missing = append(db.missing, part)
			}
		}
		return nil
	})
}

func (db *database) damagedOutput(cause error) error {
	fix := fmt.Sprintf("Remove %s, then run the same command again.", db.outDir)
	return event.Fail(event.Check, fix, "could not read the unfinished output of %s: %v", db.Path, cause)
}

func (db *database) withOutput(open func(string) (*target.Database, error), use func(*target.Database) error) error {
	output, err := open(db.outDir)
	if err != nil && event.ErrorOf(err).Kind != event.Machine {
		return db.damagedOutput(err)
	}
	if err != nil {
		return err
	}
	return cmp.Or(use(output), output.Close())
}

func (c *conversion) writeDatabases(ctx context.Context) error {
	var total, missing int64
	for _, db := range c.databases {
		total += bytesOfParts(db.parts)
		missing += bytesOfParts(db.missing)
	}

	meter := event.NewMeter(c.events, event.PhaseConvert, total-missing, total)
	for _, db := range c.databases {
		meter.Add(db.Path, 0)
		err := db.withOutput(target.Create, func(output *target.Database) error {
			return c.eachPart(ctx, db.missing, func(ctx context.Context, part source.Part) error {
				if err := output.Write(ctx, db.source, part, c.work.scratch(), c.sizes.TableBytes); err != nil {
					return err
				}
				meter.Add(db.Path, part.Bytes)
				return nil
			})
		})
		if err != nil {
			return err
		}
	}
	meter.Finish()
	return nil
}

// Works on several parts at once, and stops at the first error.
func (c *conversion) eachPart(ctx context.Context, parts []source.Part, work func(context.Context, source.Part) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(c.sizes.Workers)
	for _, part := range parts {
		group.Go(func() error {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			return work(ctx, part)
		})
	}
	return group.Wait()
}

func bytesOfParts(parts []source.Part) (total int64) {
	for _, part := range parts {
		total += part.Bytes
	}
	return total
}
