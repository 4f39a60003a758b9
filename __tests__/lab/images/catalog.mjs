// The stand-in images. In a layer's name, ARCH is the platform's architecture.
const { EDGE, PACKAGE_MIRROR, GO_VERSION, OLD_GO_VERSION, BUILDKIT_VERSION } = process.env

const SYSTEM_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin'
const AMD64 = { os: 'linux', architecture: 'amd64' }
const ARM64 = { os: 'linux', architecture: 'arm64', variant: 'v8' }
const ARM_V7 = { os: 'linux', architecture: 'arm', variant: 'v7' }

// Only builder images carry these: a runtime image's would show in what is built on it.
const EDGE_ENV = [`https_proxy=http://${EDGE}`, `http_proxy=http://${EDGE}`, 'no_proxy=127.0.0.1,localhost']

const golang = (version, layer) => ({
  repository: 'library/golang',
  tags: [version, version.split('.', 2).join('.')].map((tag) => `${tag}-bookworm`),
  platforms: [AMD64, ARM64],
  layers: ['buildpack-ARCH', 'builder-certificates', layer],
  config: {
    Env: [
      `PATH=/go/bin:/usr/local/go/bin:${SYSTEM_PATH}`,
      `GOLANG_VERSION=${version}`,
      'GOTOOLCHAIN=local',
      'GOPATH=/go',
      `GOPROXY=http://${PACKAGE_MIRROR}/go`,
      'GOSUMDB=off',
      ...EDGE_ENV,
    ],
    Cmd: ['bash'],
    WorkingDir: '/go',
  },
})

const distroless = (debian, tag, User, WorkingDir) => ({
  repository: `distroless/static-debian${debian}`,
  tags: [tag],
  platforms: [AMD64, ARM64, ARM_V7],
  layers: [debian === 12 ? 'distroless' : 'distroless-13', 'certificates'],
  config: {
    Env: [`PATH=${SYSTEM_PATH}`, 'SSL_CERT_FILE=/etc/ssl/certs/ca-certificates.crt'],
    User,
    WorkingDir,
  },
})

export const images = [
  golang(GO_VERSION, 'go-ARCH'),
  golang(OLD_GO_VERSION, 'old-go-ARCH'),
  distroless(12, 'latest', '0', '/'),
  distroless(12, 'nonroot', '65532', '/home/nonroot'),
  distroless(13, 'latest', '0', '/'),
  {
    repository: 'library/rust',
    tags: ['1-bookworm', '1.85-bookworm'],
    platforms: [AMD64, ARM64],
    layers: ['buildpack-ARCH', 'builder-certificates', 'rust-ARCH'],
    config: {
      Env: [
        `PATH=/usr/local/cargo/bin:${SYSTEM_PATH}`,
        'RUSTUP_HOME=/usr/local/rustup',
        'CARGO_HOME=/usr/local/cargo',
        'RUST_VERSION=1.85.0',
        ...EDGE_ENV,
      ],
      Cmd: ['bash'],
    },
  },
  {
    repository: 'moby/buildkit',
    tags: ['buildx-stable-1', BUILDKIT_VERSION],
    platforms: [AMD64],
    layers: ['buildpack-ARCH', 'builder-certificates', 'buildkit'],
    config: {
      Env: [`PATH=${SYSTEM_PATH}`, ...EDGE_ENV],
      Entrypoint: ['buildkitd'],
      Volumes: { '/var/lib/buildkit': {} },
    },
  },
  {
    repository: 'library/debian',
    tags: ['bookworm-slim'],
    platforms: [AMD64, ARM64],
    layers: ['debian-ARCH'],
    config: { Env: [`PATH=${SYSTEM_PATH}`], Cmd: ['bash'] },
  },
  {
    repository: 'library/busybox',
    tags: ['1.37-musl'],
    platforms: [AMD64, ARM64, ARM_V7, { os: 'linux', architecture: 's390x' }],
    layers: ['busybox-ARCH'],
    config: { Env: [`PATH=${SYSTEM_PATH}`], Cmd: ['sh'] },
  },
  {
    repository: 'library/alpine',
    tags: ['3.23'],
    platforms: [AMD64, ARM64, ARM_V7],
    layers: ['alpine-ARCH', 'certificates'],
    config: { Env: [`PATH=${SYSTEM_PATH}`], Cmd: ['/bin/sh'], WorkingDir: '/' },
  },
  {
    repository: 'library/alpine',
    tags: ['3'],
    platforms: [AMD64, ARM64],
    layers: ['alpine-ARCH', 'newest-certificates'],
    config: { Env: [`PATH=${SYSTEM_PATH}`], Cmd: ['/bin/sh'], WorkingDir: '/' },
  },
  {
    repository: 'docker/buildkit-syft-scanner',
    tags: ['stable-1', '1.12.0'],
    platforms: [AMD64, ARM64],
    layers: ['alpine-ARCH', 'scanner-ARCH'],
    config: { Env: [`PATH=${SYSTEM_PATH}`], Entrypoint: ['/bin/syft-scanner'], WorkingDir: '/' },
  },
]
