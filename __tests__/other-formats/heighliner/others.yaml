# Invented chains, for the forms that heighliner's other entries take.
- name: kelp
  dockerfile: cargo
  github-organization: kelp
  github-repo: kelp-signer
  pre-build: apt-get install -y libsodium-dev:${TARGETARCH}
  build-target: cargo build --locked --release
  binaries:
    - /build/kelp-signer/target/${ARCH}-unknown-linux-gnu/release/kelpd
    - /opt/*-${ARCH}/kelpctl
  target-libraries:
    - /lib/${ARCH}-linux-gnu/libm.so.6
    - /usr/lib/${ARCH}-linux-gnu/libsodium.so.23

- name: delta
  dockerfile: cargo
  github-organization: delta
  github-repo: delta
  pre-build: make -C native && cp native/libsilt.so /usr/lib/
  build-target: make install
  binaries:
    - /root/go/bin/deltad
  libraries:
    - /usr/lib/libsilt.so

- name: lagoon
  pre-build: |
    curl -L https://github.com/lagoon/binaries/releases/download/$VERSION/lagoon.tgz | tar -xz -C /usr/bin
  binaries:
    - /usr/bin/lagoond
  platforms:
    - linux/amd64
