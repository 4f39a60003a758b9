package archive

import (
	"io"
	"io/fs"

	"github.com/klauspost/compress/zip"
)

func takeZipFile(file *zip.File, take func(entry) error) error {
	content, err := file.Open()
	if err != nil {
		return damaged(err)
	}
	defer content.Close()
	found := entry{name: file.Name, mode: file.Mode(), content: contentReader{content}}
	switch found.mode.Type() {
	case fs.ModeSymlink:
		target, err := io.ReadAll(io.LimitReader(found.content, maxPathBytes))
		if err != nil {
			return err
		}
		found.link = string(target)
	case 0:
		// The reader fails when a file has more or less than this.
		found.size = int64(min(file.UncompressedSize64, 1<<62))
	}
	return take(found)
}

func readZip(in io.ReaderAt, size int64, take func(entry) error) error {
	reader, err := zip.NewReader(in, size)
	if err != nil {
		return damaged(err)
	}
	for _, file := range reader.File {
		if err := takeZipFile(file, take); err != nil {
			return err
		}
	}
	return nil
}
