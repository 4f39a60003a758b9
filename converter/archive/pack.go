package archive

import (
	"bufio"
	"context"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"chainbake/converter/event"
)

// PackOptions say how an archive is written.
type PackOptions struct {
	Format Format
	// The folder's name in the archive, or "." for none.
	Top string
	// How much of the disk must stay free.
	KeptFree int64
}

// walk gives each file, folder and link below a folder, in the order of their names, and without its content.
func walk(folder, top string, visit func(file string, e entry, info fs.FileInfo) error) error {
	return filepath.WalkDir(folder, func(file string, found fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		below, err := filepath.Rel(folder, file)
		if err != nil {
			return err
		}
		info, err := found.Info()
		if err != nil {
			return err
		}
		e := entry{name: path.Join(top, below), mode: info.Mode()}
		if e.name == "." {
			return nil
		}
		if e.mode.IsRegular() {
			e.size = info.Size()
		}
		if e.mode.Type() == fs.ModeSymlink {
			if e.link, err = os.Readlink(file); err != nil {
				return err
			}
		}
		if e.check() != nil {
			const fix = "Replace it with a file or a folder, or write a folder instead of an archive."
			return event.Fail(event.Source, fix, "cannot pack %q: it is a special file, or a link that may lead out of the archive", below)
		}
		return visit(file, e, info)
	})
}

// Pack writes a folder's contents to a new archive.
func Pack(ctx context.Context, folder, archive string, options PackOptions, out io.Writer) (*Result, error) {
	result := &Result{Event: "result"}
	err := walk(folder, options.Top, func(_ string, e entry, _ fs.FileInfo) error {
		result.Entries++
		result.Bytes += e.size
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	if err := requireRoom(filepath.Dir(archive), result.Bytes, options.KeptFree, "the archive"); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(archive, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return nil, err
	}
	meter := event.NewMeter(out, "pack", 0, result.Bytes)
	if err := writeArchive(ctx, folder, file, options, meter); err != nil {
		file.Close()
		return nil, err
	}
	if err := flushAndClose(file); err != nil {
		return nil, err
	}
	meter.Finish()
	return result, nil
}

func writeArchive(ctx context.Context, folder string, out io.Writer, options PackOptions, meter *event.Meter) error {
	buffered := bufio.NewWriterSize(out, bufferBytes)
	writer, err := newWriter(options.Format, buffered)
	if err != nil {
		return err
	}
	buffer := make([]byte, bufferBytes)
	err = walk(folder, options.Top, func(name string, e entry, info fs.FileInfo) error {
		content, err := writer.start(e, info.ModTime())
		if err != nil || !e.mode.IsRegular() {
			return err
		}
		file, err := os.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		_, err = io.CopyBuffer(content, meteredFile{ctx, file, meter}, buffer)
		return err
	})
	if err != nil {
		return err
	}
	if err := writer.Close(); err != nil {
		return err
	}
	return buffered.Flush()
}
