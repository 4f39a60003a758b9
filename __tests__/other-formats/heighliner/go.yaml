# Invented chains, for the forms that heighliner's Go entries take.
- name: tide
  dockerfile: cosmos
  github-organization: Tide-Labs
  github-repo: monorepo
  build-dir: chain
  build-env:
    - NETWORK=ocean
    - BUILD_TAGS=muslc waves
  build-target: make install-node
  binaries:
    - /go/bin/tided

# Build this one with --alpine-version 3.17
- name: reef
  dockerfile: cosmos
  repo-host: git.example.com
  github-organization: reef
  github-repo: node
  platforms:
    - linux/arm64
  build-target: |
    apk add protobuf
    # The script's own comments and quotes must survive.
    go build -o out/reefd -ldflags "$LDFLAGS -X "main.Coral=$VERSION"" ./reefd
  binaries:
    - out/reefd

- name: glacier
  dockerfile: avalanche
  github-organization: glacier
  github-repo: glaciergo
  pre-build: |
    if [ -f genesis.tmpl ]; then
      sed "s/YEAR/$(date +%Y)/" genesis.tmpl > genesis.json
    fi
  build-target: ./compile.sh
  binaries:
    - out/glacier
    - /go/src/github.com/glacier/glaciergo/out/plugins/icevm
