#!/bin/sh
# Build the image on a base made by debootstrap, then ingest sample_data as the image's own user.
set -eu
cd "$(dirname "$0")/.."
base=localhost/ashradar-base:bookworm
image=localhost/ashradar:check
export BUILDAH_ISOLATION=chroot
work=$(mktemp -d)
container=
trap '[ -z "$container" ] || buildah rm "$container" >/dev/null; rm -rf "$work"' EXIT

fail() {
    echo "image check failed: $1" >&2
    exit 1
}

if ! buildah inspect --type image "$base" >/dev/null 2>&1; then
    debootstrap --variant=minbase bookworm "$work/base" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"}
    rm -f "$work"/base/var/cache/apt/archives/*.deb
    container=$(buildah from scratch)
    buildah add --quiet "$container" "$work/base" /
    buildah config --env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$container"
    buildah commit --quiet --rm "$container" "$base"
    container=
fi

# Docker's format, as the OCI one has no health check.
buildah bud --format docker --layers --pull-never --build-arg BASE_IMAGE="$base" \
    ${IMAGE_PIP_CONF:+--secret "id=pip_conf,src=$IMAGE_PIP_CONF"} \
    ${IMAGE_CA_BUNDLE:+--secret "id=ca_bundle,src=$IMAGE_CA_BUNDLE"} \
    --ignorefile docker/Dockerfile.dockerignore -f docker/Dockerfile -t "$image" .

container=$(buildah from --pull-never "$image")
cp -R sample_data "$work/sample"
chmod -R a+rX "$work"
install -d -o 10001 -g 10001 "$work/out"
inside() {
    buildah run -v "$work/sample/volumes:/inbox:ro" -v "$work/sample:/site:ro" \
        -v "$work/out:/out" "$container" -- "$@"
}
tick() {
    inside ashradar ingest /inbox -o /out -c /site/site.toml --settle 0
}

[ "$(inside id -u)" = 10001 ] || fail "it does not run as its own user"
inside sh -c '! command -v gcc' || fail "the compiler is in the final image"
buildah inspect --type image --format '{{.Docker.Config.Healthcheck.Test}}' "$image" |
    grep -q 'ashradar status /out' || fail "no health check"
tick || fail "ingest"
volumes=$(find sample_data/volumes -type f | wc -l)
[ "$(find "$work/out" -name '*_quicklook.png' | wc -l)" = "$volumes" ] || fail "products are missing"
grep -q ',eruption,' "$work/out/series.csv" || fail "the eruption was not found"
[ -z "$(tick 2>&1)" ] || fail "a second tick was not silent"
# The sample scans are old, so the health check must call their radar silent.
inside sh -c 'ashradar status /out; [ $? = 1 ]' || fail "a silent radar passes for healthy"
inside ashradar status /out --max-age 1e10 >/dev/null || fail "status"
inside ashradar run /inbox -o /out/dask -c /site/site.toml --no-plots --workers 2 >/dev/null
cmp "$work/out/series.csv" "$work/out/dask/series.csv" || fail "dask gave another series"
echo "image check passed: $image, $(buildah images --format '{{.Size}}' "$image")"
