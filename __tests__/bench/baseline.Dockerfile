# What a careful user writes from Docker's documentation: cross-compiled, with a layer for the modules.
FROM --platform=$BUILDPLATFORM golang:1.26-bookworm AS build
ARG BUILDARCH TARGETARCH
RUN [ "$TARGETARCH" = "$BUILDARCH" ] || (apt-get update && apt-get install -y --no-install-recommends gcc-aarch64-linux-gnu libc6-dev-arm64-cross)
ARG MACHINE=${TARGETARCH/amd64/x86_64}
ARG MACHINE=${MACHINE/arm64/aarch64}
ADD https://github.com/CosmWasm/wasmvm/releases/download/v3.0.8/libwasmvm_muslc.$MACHINE.a /usr/lib/
WORKDIR /src
COPY go.mod go.sum ./
COPY stubs/go-getter/go.mod stubs/go-getter/
RUN go mod download
COPY . .
ARG VERSION
RUN --mount=type=cache,target=/root/.cache/go-build \
    CGO_ENABLED=1 GOARCH=$TARGETARCH CC=$MACHINE-linux-gnu-gcc go build -trimpath -tags netgo,osusergo,muslc \
    -ldflags "-w -s -linkmode=external -extldflags '-Wl,-z,muldefs -static -lm' -X github.com/cosmos/cosmos-sdk/version.Version=$VERSION" \
    -o /out/sampled ./cmd/sampled

FROM alpine:3.23
COPY --from=build /out/sampled /usr/bin/sampled
USER 10000:10000
ENTRYPOINT ["sampled"]
