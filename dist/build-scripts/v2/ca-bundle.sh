# Tells assemble.sh to add /ca-bundle.crt, unless the base (/image) has trusted certificates of its own.
. /chainbake/elf.sh

# The files that Go tries, in its order. It stops at the first, so an added one would hide the base's own.
base_has_bundle() {
  for bundle in /etc/ssl/certs/ca-certificates.crt /etc/pki/tls/certs/ca-bundle.crt /etc/ssl/ca-bundle.pem \
    /etc/pki/tls/cacert.pem /etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem /etc/ssl/cert.pem; do
    if [ -s "/image$(inside "$bundle")" ]; then return 0; fi
  done
  return 1
}

if base_has_bundle; then CA_BUNDLE=; else CA_BUNDLE=/ca-bundle.crt; fi
export CA_BUNDLE
