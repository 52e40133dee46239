# Build and try the image without a Docker engine. Needs root, buildah and debootstrap.
DEBIAN_MIRROR ?=
IMAGE_PIP_CONF ?=
IMAGE_CA_BUNDLE ?= $(PIP_CERT)

.PHONY: image-check
image-check:
	DEBIAN_MIRROR='$(DEBIAN_MIRROR)' IMAGE_PIP_CONF='$(IMAGE_PIP_CONF)' \
	IMAGE_CA_BUNDLE='$(IMAGE_CA_BUNDLE)' sh docker/check_image.sh
