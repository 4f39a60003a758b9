package convert

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"chainbake/converter/event"
	"chainbake/converter/folder"
	"chainbake/converter/source"
)

// An empty app-db-backend follows db_backend, but any other value would win over it.
var configLines = []event.ConfigLine{
	{File: "config/config.toml", Line: `db_backend = "pebbledb"`},
	{File: "config/app.toml", Line: `app-db-backend = "pebbledb"`},
}

func (c *conversion) result() *event.Result {
	result := &event.Result{
		Event:    "result",
		Resumed:  c.work.resumed,
		Copied:   summarizeCopies(c.listing.Copies),
		Config:   configLines,
		Warnings: c.warnings(),
	}
	for _, db := range c.databases {
		result.Databases = append(result.Databases, event.Database{
			Path:          db.OutPath,
			SourcePath:    db.Path,
			SourceBackend: db.Backend.String(),
			Keys:          db.equal.Keys,
			Bytes:         db.equal.Bytes,
		})
	}
	return result
}

func (c *conversion) warnings() []string {
	warnings := append([]string{}, c.listing.Warnings...)
	if c.work.discarded {
		warnings = append(warnings, "the source changed after an earlier run, so that run's work was not used")
	}
	for _, entry := range c.listing.Folders {
		if entry.Backend == source.Pebble {
			warnings = append(warnings, entry.Path+" is already Pebble, and was copied as it is")
		}
	}
	for _, db := range c.databases {
		warnings = append(warnings, db.source.Warnings...)
		// The listing has the warning for Badger.
		if !db.Backend.IsBadger() && !slices.Contains(folder.NodeDatabases, filepath.Base(db.OutPath)) {
			const text = "%s is the chain's own database. If the chain opens it as %s whatever the config says, put the old folder back"
			warnings = append(warnings, fmt.Sprintf(text, db.Path, db.Backend))
		}
	}
	return warnings
}

func summarizeCopies(copies []folder.Entry) []event.Copied {
	summary := []event.Copied{}
	indexOf := map[string]int{}
	for _, entry := range copies {
		top := topOf(entry.OutPath)
		if _, seen := indexOf[top]; !seen {
			indexOf[top] = len(summary)
			summary = append(summary, event.Copied{Path: top})
		}
		summary[indexOf[top]].Files++
		summary[indexOf[top]].Bytes += entry.Bytes
	}
	return summary
}

func topOf(path string) string {
	top, _, _ := strings.Cut(path, string(filepath.Separator))
	return top
}
