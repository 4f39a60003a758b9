package archive

import (
	"archive/tar"
	"errors"
	"io"
	"io/fs"
	"time"

	"github.com/klauspost/compress/zip"
)

// A writer writes one format.
type writer interface {
	// start writes an entry's header, and gives the place for a file's content.
	start(e entry, modified time.Time) (io.Writer, error)
	Close() error
}

func newWriter(format Format, out io.Writer) (writer, error) {
	if format == Zip {
		return zipWriter{zip.NewWriter(out)}, nil
	}
	compressed, err := compressor(format, out)
	if err != nil {
		return nil, err
	}
	return tarWriter{tar.NewWriter(compressed), compressed}, nil
}

type tarWriter struct {
	tar        *tar.Writer
	compressed io.Closer
}

func (w tarWriter) start(e entry, modified time.Time) (io.Writer, error) {
	header := &tar.Header{Name: e.name, Mode: int64(e.mode.Perm()), Size: e.size, ModTime: modified.Truncate(time.Second)}
	switch e.mode.Type() {
	case fs.ModeDir:
		header.Typeflag = tar.TypeDir
		header.Name += "/"
	case fs.ModeSymlink:
		header.Typeflag = tar.TypeSymlink
		header.Linkname = e.link
	}
	return w.tar, w.tar.WriteHeader(header)
}

func (w tarWriter) Close() error {
	return errors.Join(w.tar.Close(), w.compressed.Close())
}

type zipWriter struct{ *zip.Writer }

func (w zipWriter) start(e entry, modified time.Time) (io.Writer, error) {
	header := &zip.FileHeader{Name: e.name, Modified: modified}
	header.SetMode(e.mode)
	if e.mode.IsRegular() {
		header.Method = zip.Deflate
	}
	if e.mode.IsDir() {
		header.Name += "/"
	}
	content, err := w.CreateHeader(header)
	if err == nil && e.link != "" {
		_, err = io.WriteString(content, e.link)
	}
	return content, err
}
