// Package files copies, compares and syncs plain files.
package files

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// A stop is noticed, and progress is counted, after each step.
const (
	copyStepBytes    = 16 << 20
	compareStepBytes = 256 << 10
)

// Copy writes a new private file and syncs it. count may be nil.
func Copy(ctx context.Context, from, to string, count func(int64)) error {
	input, err := os.Open(from)
	if err != nil {
		return err
	}
	defer input.Close()
	return create(to, func(output *os.File) error {
		for ctx.Err() == nil {
			length, err := io.CopyN(output, input, copyStepBytes)
			if count != nil {
				count(length)
			}
			if err == io.EOF {
				return nil
			}
			if err != nil {
				return err
			}
		}
		return ctx.Err()
	})
}

// Write gives a file its content in one step that a kill cannot divide.
func Write(path string, content []byte) error {
	partial := path + ".new"
	err := create(partial, func(output *os.File) error {
		_, err := output.Write(content)
		return err
	})
	if err != nil {
		return err
	}
	if err := os.Rename(partial, path); err != nil {
		return err
	}
	return Sync(filepath.Dir(path))
}

func create(path string, fill func(*os.File) error) error {
	output, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	if err = fill(output); err == nil {
		err = output.Sync()
	}
	return errors.Join(err, output.Close())
}

// Same says whether two files have the same bytes.
func Same(ctx context.Context, a, b string, count func(int64)) (bool, error) {
	var inputs [2]*os.File
	for i, path := range []string{a, b} {
		input, err := os.Open(path)
		if err != nil {
			return false, err
		}
		defer input.Close()
		inputs[i] = input
	}

	var steps [2]bytes.Buffer
	for ctx.Err() == nil {
		for i, input := range inputs {
			steps[i].Reset()
			if _, err := steps[i].ReadFrom(io.LimitReader(input, compareStepBytes)); err != nil {
				return false, err
			}
		}
		same := bytes.Equal(steps[0].Bytes(), steps[1].Bytes())
		if !same || steps[0].Len() == 0 {
			return same, nil
		}
		count(int64(steps[0].Len()))
	}
	return false, ctx.Err()
}

// Sync puts a file, or the names in a folder, on the disk.
func Sync(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// RemoveTree removes a folder, also where it holds read-only folders. It follows no link.
func RemoveTree(root string) error {
	// What cannot be opened here makes the removal fail, with the better message.
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			_ = os.Chmod(path, 0o700)
		}
		return nil
	})
	return os.RemoveAll(root)
}

// Contains says whether path is the folder or is inside it. Both must be clean, and absolute or relative alike.
func Contains(folder, path string) bool {
	relative, err := filepath.Rel(folder, path)
	return err == nil && filepath.IsLocal(relative)
}
