// Package getter stands in for the downloader that x/upgrade imports. The real
// one brings the AWS and Google Cloud clients, which are slow to compile.
package getter

import (
	"context"
	"errors"
	"net/http"
)

var errNoDownloads = errors.New("this node downloads nothing: pass --no-validate")

type ChecksumError struct{ error }

type HttpGetter struct {
	Client                *http.Client
	XTerraformGetDisabled bool
}

var Getters = map[string]any{}

type Client struct {
	Ctx             context.Context
	DisableSymlinks bool
	Src, Dst, Pwd   string
	Getters         map[string]any
}

func (*Client) Get() error { return errNoDownloads }

func Get(string, string) error { return errNoDownloads }
