package convert

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"

	"chainbake/converter/event"
	"chainbake/converter/folder"
)

// conversion is one run over one data folder.
type conversion struct {
	listing   *folder.Listing
	work      *workFolder
	databases []*database
	sizes     Sizes
	events    io.Writer
}

// Run converts the data folder sourcePath into the new folder outPath, and prints its progress to events.
func Run(ctx context.Context, sourcePath, outPath string, sizes Sizes, events io.Writer) (*event.Result, error) {
	root, out, err := resolvePaths(sourcePath, outPath)
	if err != nil {
		return nil, err
	}
	listing, err := folder.ScanAndLock(root)
	if err != nil {
		return nil, err
	}
	defer listing.Unlock()
	if err := checkListing(listing, out); err != nil {
		return nil, err
	}

	if result := finishedEarlier(out, listing.Fingerprint()); result != nil {
		return result, nil
	}
	if err := checkOutIsFree(out); err != nil {
		return nil, err
	}
	work, err := openWorkFolder(out, listing.Fingerprint())
	if err != nil {
		return nil, err
	}
	defer work.close()

	c := &conversion{listing: listing, work: work, sizes: sizes, events: events}
	if err := c.fillWorkFolder(ctx); err != nil {
		return nil, err
	}
	result := c.result()
	return result, work.publish(result)
}

func (c *conversion) fillWorkFolder(ctx context.Context) error {
	defer c.closeSources()
	steps := []func(context.Context) error{
		c.checkRoom, c.copyFiles, c.openSources, c.writeDatabases, c.compare, c.applyModes, c.checkSourceUnchanged,
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (c *conversion) copyFiles(ctx context.Context) error {
	if err := c.listing.MakeFolders(c.work.data()); err != nil {
		return err
	}
	isCopied := func(entry folder.Entry) bool { return exists(filepath.Join(c.work.data(), entry.OutPath)) }
	missing := slices.DeleteFunc(slices.Clone(c.listing.Copies), isCopied)
	total := bytesOf(c.listing.Copies)

	meter := event.NewMeter(c.events, event.PhaseCopy, total-bytesOf(missing), total)
	for _, entry := range missing {
		count := func(bytes int64) { meter.Add(topOf(entry.Path), bytes) }
		if err := c.listing.Copy(ctx, entry, c.work.data(), c.work.scratch(), count); err != nil {
			return err
		}
	}
	meter.Finish()
	return nil
}

func (c *conversion) applyModes(context.Context) error { return c.listing.ApplyModes(c.work.data()) }

// Locks do not cover a database without a LOCK file, or a signing state that another program writes.
func (c *conversion) checkSourceUnchanged(context.Context) error {
	changed, err := c.listing.HasChanged()
	if err != nil {
		return err
	}
	if changed {
		const fix = "Stop the node and all else that writes there. The next run starts from the beginning."
		return event.Fail(event.Source, fix, "%s changed while it was converted", c.listing.Root)
	}
	return nil
}

func bytesOf(entries []folder.Entry) (total int64) {
	for _, entry := range entries {
		total += entry.Bytes
	}
	return total
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
