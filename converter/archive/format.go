package archive

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"chainbake/converter/event"
)

// Format is named by the ending that such a file usually has.
type Format string

const (
	Tar    Format = "tar"
	TarGz  Format = "tar.gz"
	TarLz4 Format = "tar.lz4"
	TarZst Format = "tar.zst"
	Zip    Format = "zip"
)

const (
	formatsFix = "Give a tar, tar.gz, tar.lz4, tar.zst or zip archive."
	// What `zstd --long=31` needs. It is also the most memory that an archive can ask for.
	maxZstdWindow = 1 << 31
	bufferBytes   = 1 << 20
)

var signatures = []struct {
	format Format
	offset int
	bytes  string
}{
	// First, because a tar starts with a file's name, which can look like any other signature.
	{Tar, 257, "ustar"},
	{TarGz, 0, "\x1f\x8b"},
	{TarLz4, 0, "\x04\x22\x4d\x18"},
	{TarLz4, 0, "\x02\x21\x4c\x18"},
	{TarZst, 0, "\x28\xb5\x2f\xfd"},
	{Zip, 0, "PK\x03\x04"},
	{Zip, 0, "PK\x05\x06"},
}

// formatOf judges by the content, since the name in a URL often says nothing.
func formatOf(file io.ReaderAt) (Format, error) {
	var offset int64
	for {
		head := make([]byte, blockBytes)
		if _, err := file.ReadAt(head, offset); err != nil && !errors.Is(err, io.EOF) {
			return "", err
		}
		for _, signature := range signatures {
			if bytes.HasPrefix(head[signature.offset:], []byte(signature.bytes)) {
				return signature.format, nil
			}
		}
		// lz4 and zstd share one kind of frame that a reader skips. pzstd starts with one.
		isSkippable := head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18"
		if !isSkippable {
			return "", event.Fail(event.Source, formatsFix, "the file is not an archive of a known format; it starts with %q", bytes.TrimRight(head[:16], "\x00"))
		}
		offset += 8 + int64(binary.LittleEndian.Uint32(head[4:]))
	}
}

// read gives each entry to `take`, which must read a file's content to its end.
func read(format Format, in io.ReaderAt, size int64, take func(entry) error) error {
	if format == Zip {
		return readZip(in, size, take)
	}
	return readTar(format, io.NewSectionReader(in, 0, size), take)
}

func decompressor(format Format, in io.Reader) (io.ReadCloser, error) {
	switch format {
	case TarGz:
		return gzip.NewReader(in)
	case TarLz4:
		return io.NopCloser(lz4.NewReader(in)), nil
	case TarZst:
		decoder, err := zstd.NewReader(in, zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err != nil {
			return nil, err
		}
		return decoder.IOReadCloser(), nil
	}
	return io.NopCloser(in), nil
}

type uncompressed struct{ io.Writer }

func (uncompressed) Close() error { return nil }

// compressor uses the fastest levels, because Pebble's tables are compressed already.
func compressor(format Format, out io.Writer) (io.WriteCloser, error) {
	switch format {
	case Tar:
		return uncompressed{out}, nil
	case TarGz:
		return gzip.NewWriterLevel(out, gzip.BestSpeed)
	case TarLz4:
		return lz4.NewWriter(out), nil
	case TarZst:
		return zstd.NewWriter(out, zstd.WithEncoderLevel(zstd.SpeedFastest))
	}
	return nil, event.Fail(event.Usage, formatsFix, "unknown format %q", format)
}
