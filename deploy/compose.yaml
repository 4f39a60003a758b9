# The daemon with a BuildKit of its own. docs/daemon.md says how to start it.
name: chainbake

services:
  chainbake:
    build: { context: .., dockerfile: deploy/Dockerfile }
    command: serve --listen 0.0.0.0:2324 --state /var/lib/chainbake --builder unix:///run/buildkit/buildkitd.sock
    env_file: ${CHAINBAKE_PROJECT:?name the folder that has chainbake.toml}/secrets.env
    ports: ["127.0.0.1:2324:2324"]
    volumes:
      - ${CHAINBAKE_PROJECT}:/etc/chainbake:ro
      - state:/var/lib/chainbake
      - socket:/run/buildkit
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:2324/healthz"]
    depends_on:
      buildkit: { condition: service_healthy }
    init: true
    restart: unless-stopped
    stop_grace_period: 90s

  buildkit:
    image: moby/buildkit:v0.35.1
    # The group of the daemon's user may use the socket.
    command: --group 1000
    privileged: true
    volumes:
      - cache:/var/lib/buildkit
      - socket:/run/buildkit
    healthcheck:
      test: [CMD, buildctl, debug, workers]
      interval: 10s
    restart: unless-stopped

volumes:
  cache:
  socket:
  state:
