# The daemon's image. Its context is the root of this repository.
FROM docker:28-cli AS docker

# This variant has git and ssh.
FROM node:24-bookworm
COPY --from=docker /usr/local/bin/docker /usr/local/bin/
COPY --from=docker /usr/local/libexec/docker/cli-plugins/docker-buildx /usr/local/libexec/docker/cli-plugins/
COPY converter /opt/chainbake/converter
COPY dist /opt/chainbake/dist
COPY recipes /opt/chainbake/recipes
RUN install -d -o node -g node -m 0700 /var/lib/chainbake
USER 1000:1000
WORKDIR /etc/chainbake
ENTRYPOINT ["node", "/opt/chainbake/dist/cli/index.js"]
